"""`kype harvest`: the fishery models."""

from collections.abc import Callable

from cyclopts import App

from kype.cli import harvest_income, harvest_model, harvest_ocean, harvest_plan, harvest_reviewed

command = App(
    name="harvest",
    help="""Fishery models: run FRAM databases, plan a season, income.

Example: `kype harvest run --example made-up-chinook --run 1`""",
)
_ON_FRAM: list[Callable[..., int]] = [
    harvest_model.runs,
    harvest_model.check,
    harvest_model.run,
    harvest_model.compare,
    harvest_model.sweep,
    harvest_plan.limits,
    harvest_plan.optimize,
    harvest_plan.transfer,
    harvest_plan.chances,
    harvest_model.backwards,
    harvest_model.export,
    harvest_reviewed.age2,
    harvest_reviewed.tag_rates,
    harvest_reviewed.closure,
]
for place, subcommand in enumerate(_ON_FRAM):
    command.command(subcommand, sort_key=place)
command.command(harvest_ocean.command, name="ocean")
command.command(harvest_income.command, name="income")
