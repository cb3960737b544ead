"""`kype harvest`: the fishery models."""

from cyclopts import App

from kype.cli import harvest_income, harvest_model, harvest_ocean

command = App(
    name="harvest",
    help="""Fishery models: run FRAM databases, plan a season, income.

Example: `kype harvest run --example made-up-chinook --run 1`""",
)
for subcommand in (harvest_model.run, harvest_model.check):
    command.command(subcommand)
command.command(harvest_ocean.command, name="ocean")
command.command(harvest_income.command, name="income")
