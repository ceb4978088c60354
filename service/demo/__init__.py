"""Alder Vale: a small, made-up town, with the scenarios that its operators would ask about."""

from service.application import Application
from service.demo.scenarios import scenarios, teams
from service.demo.town import NETWORK, network


def load_demo(app: Application) -> None:
    """A store that has the demo already keeps it as the user left it."""
    if not app.graph.store.get([NETWORK]):
        app.graph.write(app.reader.read_json([*network(), *teams(), *scenarios()]).change)
        app.runner.wait_for(app.runner.submit([each["id"] for each in scenarios()]))
