"""`kype harvest`: the fishery models."""

from cyclopts import App

from kype.cli import harvest_income, harvest_model, harvest_ocean, harvest_plan, harvest_reviewed

command = App(
    name="harvest",
    help="""Fishery models: run FRAM databases, plan a season, income.

Example: `kype harvest run --example made-up-chinook --run 1`""",
)
for place, subcommand in enumerate([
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
]):  # fmt: skip
    command.command(subcommand, sort_key=place)
command.command(harvest_ocean.command, name="ocean")
command.command(harvest_income.command, name="income")
