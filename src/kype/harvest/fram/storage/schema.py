"""The tables and columns of a FRAM database that kype reads and writes."""

from collections.abc import Sequence
from dataclasses import dataclass

Value = int | float | str | None
Row = tuple[Value, ...]


@dataclass(frozen=True)
class Layout:
    """One table. `optional` columns are absent from older files, or are kype's own."""

    name: str
    integers: tuple[str, ...]
    numbers: tuple[str, ...]
    texts: tuple[str, ...]
    optional: frozenset[str]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.integers + self.numbers + self.texts

    @property
    def owner(self) -> str | None:
        """The column that says which run or base period a row belongs to."""
        return self.integers[0] if self.integers[0] in ("RunID", "BasePeriodID") else None

    def create(self) -> str:
        """The SQL that makes the table."""
        kinds = [(self.integers, "INTEGER"), (self.numbers, "REAL"), (self.texts, "TEXT")]
        columns = ", ".join(f'"{name}" {kind}' for names, kind in kinds for name in names)
        return f'CREATE TABLE "{self.name}" ({columns})'

    def insert(self, columns: Sequence[str]) -> str:
        """The SQL that adds a row with these columns."""
        names = ", ".join(f'"{column}"' for column in columns)
        return f'INSERT INTO "{self.name}" ({names}) VALUES ({", ".join("?" * len(columns))})'


def _layout(name: str, integers: str, numbers: str = "", texts: str = "") -> tuple[str, Layout]:
    """Column names are apart by spaces, and an optional one ends in a question mark."""
    groups = [group.split() for group in (integers, numbers, texts)]
    optional = frozenset(column[:-1] for group in groups for column in group if column.endswith("?"))
    whole, real, text = (tuple(column.rstrip("?") for column in group) for group in groups)
    return name, Layout(name, whole, real, text, optional)


_GROWTH = " ".join(
    f"{name}{stage}"
    for stage in ("Immature", "Mature")
    for name in ("L", "K", "T", "CV2", "CV3", "CV4", "CV5")
)

INPUTS = dict([
    _layout(
        "RunID", "RunID BasePeriodID", "",
        "SpeciesName? RunName RunTitle? RunComments? RunYear? RunType? CreationDate? ModifyInputDate? "
        "RunTimeDate? TAMMName? FRAMVersion? KypeOptions?",
    ),
    _layout(
        "BaseID",
        "BasePeriodID NumStocks NumFisheries NumTimeSteps NumAges? MinAge MaxAge StockVersion FisheryVersion "
        "TimeStepVersion",
        "", "BasePeriodName? SpeciesName",
    ),
    _layout("Stock", "StockVersion StockID", "", "Species StockName StockLongName?"),
    _layout("Fishery", "VersionNumber FisheryID", "", "Species FisheryName FisheryTitle"),
    _layout("TimeStep", "VersionNumber TimeStepID", "", "Species TimeStepName TimeStepTitle?"),
    _layout("BaseCohort", "BasePeriodID StockID Age", "BaseCohortSize"),
    _layout(
        "BaseExploitationRate", "BasePeriodID StockID Age FisheryID TimeStep",
        "ExploitationRate SubLegalEncounterRate?",
    ),
    _layout("MaturationRate", "BasePeriodID StockID Age TimeStep", "MaturationRate"),
    _layout("NaturalMortality", "BasePeriodID Age TimeStep", "NaturalMortalityRate"),
    _layout("IncidentalRate", "BasePeriodID FisheryID TimeStep", "IncidentalRate"),
    _layout("ShakerMortRate", "BasePeriodID FisheryID TimeStep", "ShakerMortRate"),
    _layout("TerminalFisheryFlag", "BasePeriodID FisheryID TimeStep", "TerminalFlag"),
    _layout("FisheryModelStockProportion", "BasePeriodID FisheryID", "ModelStockProportion"),
    _layout("EncounterRateAdjustment", "BasePeriodID Age FisheryID TimeStep", "EncounterRateAdjustment"),
    _layout("Growth", "BasePeriodID StockID", _GROWTH),
    _layout(
        "ChinookBaseSizeLimit", "BasePeriodID? FisheryID",
        "Time1SizeLimit Time2SizeLimit Time3SizeLimit Time4SizeLimit",
    ),
    _layout("AEQ", "BasePeriodID StockID Age TimeStep", "AEQ"),
    _layout("StockRecruit", "RunID StockID Age", "RecruitScaleFactor RecruitCohortSize?"),
    _layout(
        "FisheryScalers", "RunID FisheryID TimeStep",
        "FisheryFlag FisheryScaleFactor Quota MSFFisheryScaleFactor? MSFQuota? MarkReleaseRate "
        "MarkMisIDRate UnMarkMisIDRate MarkIncidentalRate",
    ),
    _layout(
        "NonRetention", "RunID FisheryID TimeStep", "NonRetentionFlag CNRInput1 CNRInput2 CNRInput3 CNRInput4"
    ),
    _layout("SizeLimits", "RunID FisheryID TimeStep", "MinimumSize"),
    _layout("StockFisheryRateScaler", "RunID StockID FisheryID TimeStep", "StockFisheryRateScaler"),
    _layout("SLRatio", "RunID Age FisheryID TimeStep", "TargetRatio RunEncounterRateAdjustment"),
    _layout("BackwardsFRAM", "RunID StockID", "TargetEscAge3 TargetEscAge4? TargetEscAge5? TargetFlag"),
    _layout("TAAETRSList", "TaaNum TaaType", "", "TaaStkList TaaFishList TaaName?"),
])  # fmt: skip

OUTPUTS = dict([
    _layout("Cohort", "RunID StockID Age TimeStep", "StartCohort WorkingCohort MidCohort MatureCohort Cohort"),
    _layout(
        "Mortality", "RunID StockID Age FisheryID TimeStep",
        "LandedCatch NonRetention Shaker DropOff MSFLandedCatch? MSFNonRetention? MSFShaker? MSFDropOff? "
        "Encounter MSFEncounter?",
    ),
    _layout("Escapement", "RunID StockID Age TimeStep", "Escapement"),
    _layout(
        "FisheryMortality", "RunID FisheryID TimeStep",
        "TotalLandedCatch TotalUnMarkedCatch TotalNonRetention TotalShakers TotalDropOff TotalEncounters",
    ),
])  # fmt: skip

TABLES = INPUTS | OUTPUTS
