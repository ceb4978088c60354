"""Alder Vale: a small, made-up town, with the scenarios that its operators would ask about."""

from hydraulics.studies.questions import CriticalityQuestion, FireFlowQuestion
from service.application import Application
from service.demo.scenarios import NORMAL_DAY, scenarios, teams
from service.demo.town import NETWORK, network

_QUESTIONS = (
    FireFlowQuestion(None, time_s=18 * 3600, residual_m=14, system_m=None, max_flow_lps=100, required_lps=15),
    CriticalityQuestion(None, required_m=15, minimum_m=0),
)


def load_demo(app: Application) -> None:
    """A store that has the demo already keeps it as the user left it."""
    if not app.graph.store.get([NETWORK]):
        app.graph.write(app.reader.read_json([*network(), *teams(), *scenarios()]).change)
        runs = app.runner.submit([scenario["id"] for scenario in scenarios()])
        runs += [app.runner.submit_study(NORMAL_DAY, question) for question in _QUESTIONS]
        app.runner.wait_for(runs)
