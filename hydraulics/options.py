"""The numeric options of an EPANET file, for reading and for writing."""

from typing import Literal, NamedTuple

from contexts.units import METRES_PER_FOOT

LONGEST_ID = 31


class Option(NamedTuple):
    attribute: str
    section: str
    words: str  # as EPANET's manual writes them
    stems: tuple[str, ...]  # what EPANET looks for at the start of each word
    bound: Literal["any", "not negative", "positive"] = "not negative"
    on_network: bool = False

    def matches(self, tokens: list[str]) -> bool:
        return len(tokens) >= len(self.stems) and all(map(str.startswith, map(str.upper, tokens), self.stems))


# MINIMUM PRESSURE must be written before REQUIRED PRESSURE.
OPTIONS = (
    Option("duration", "TIMES", "DURATION", ("DURA",)),
    Option("hydraulicTimeStep", "TIMES", "HYDRAULIC TIMESTEP", ("HYDR",)),
    Option("qualityTimeStep", "TIMES", "QUALITY TIMESTEP", ("QUAL",)),
    Option("ruleTimeStep", "TIMES", "RULE TIMESTEP", ("RULE",)),
    Option("patternStep", "TIMES", "PATTERN TIMESTEP", ("PATT", "TIME")),
    Option("patternOffset", "TIMES", "PATTERN START", ("PATT", "STAR")),
    Option("reportStep", "TIMES", "REPORT TIMESTEP", ("REPO", "TIME")),
    Option("reportStart", "TIMES", "REPORT START", ("REPO", "STAR")),
    Option("startClockTime", "TIMES", "START CLOCKTIME", ("STAR",)),
    Option("specificGravity", "OPTIONS", "SPECIFIC GRAVITY", ("SPEC",), "positive"),
    Option("viscosity", "OPTIONS", "VISCOSITY", ("VISC",), "positive"),
    Option("diffusivity", "OPTIONS", "DIFFUSIVITY", ("DIFF",)),
    Option("trials", "OPTIONS", "TRIALS", ("TRIAL",), "positive"),
    Option("accuracy", "OPTIONS", "ACCURACY", ("ACCU",), "positive"),
    Option("headError", "OPTIONS", "HEADERROR", ("HEADERROR",)),
    Option("flowChange", "OPTIONS", "FLOWCHANGE", ("FLOWCHANGE",)),
    Option("checkFrequency", "OPTIONS", "CHECKFREQ", ("CHECKFREQ",), "positive"),
    Option("maxCheck", "OPTIONS", "MAXCHECK", ("MAXCHECK",), "positive"),
    Option("dampLimit", "OPTIONS", "DAMPLIMIT", ("DAMPLIMIT",), "any"),
    Option("demandMultiplier", "OPTIONS", "DEMAND MULTIPLIER", ("DEMAND",), "positive"),
    Option("emitterExponent", "OPTIONS", "EMITTER EXPONENT", ("EMIT",), "positive"),
    Option("minimumPressure", "OPTIONS", "MINIMUM PRESSURE", ("MINI",)),
    Option("requiredPressure", "OPTIONS", "REQUIRED PRESSURE", ("REQ",)),
    Option("pressureExponent", "OPTIONS", "PRESSURE EXPONENT", ("PRESSURE", "EXP")),
    Option("tolerance", "OPTIONS", "TOLERANCE", ("TOLER",)),
    Option("headTolerance", "OPTIONS", "HTOL", ("HTOL",), "positive"),
    Option("flowTolerance", "OPTIONS", "QTOL", ("QTOL",), "positive"),
    Option("gradientTolerance", "OPTIONS", "RQTOL", ("RQTOL",), "positive"),
    Option("bulkOrder", "REACTIONS", "ORDER BULK", ("ORDER", "BULK"), "any"),
    Option("wallOrder", "REACTIONS", "ORDER WALL", ("ORDER", "WALL")),
    Option("tankOrder", "REACTIONS", "ORDER TANK", ("ORDER", "TANK"), "any"),
    Option("concentrationLimit", "REACTIONS", "LIMITING POTENTIAL", ("LIMIT",), "any"),
    Option("globalBulkCoeff", "REACTIONS", "GLOBAL BULK", ("GLOB", "BULK"), "any", on_network=True),
    Option("globalWallCoeff", "REACTIONS", "GLOBAL WALL", ("GLOB", "WALL"), "any", on_network=True),
    Option("roughnessCorrelation", "REACTIONS", "ROUGHNESS CORRELATION", ("ROUG",), "any", on_network=True),
    Option("demandCharge", "ENERGY", "DEMAND CHARGE", ("DEMAN",)),
    Option("globalEfficiency", "ENERGY", "GLOBAL EFFICIENCY", ("GLOB", "EFFI"), "positive", on_network=True),
    Option("globalEnergyPrice", "ENERGY", "GLOBAL PRICE", ("GLOB", "PRICE"), on_network=True),
)

# The first word of each line that [REPORT] takes, by its stem.
REPORT_WORDS = {
    "PAGE": "PAGESIZE", "STATUS": "STATUS", "SUMM": "SUMMARY", "MESS": "MESSAGES", "ENER": "ENERGY", "NODE": "NODES",
    "LINK": "LINKS", "ELEV": "ELEVATION", "DEMAND": "DEMAND", "HEADLOSS": "HEADLOSS", "HEAD": "HEAD",
    "PRESSURE": "PRESSURE", "QUAL": "QUALITY", "LENGTH": "LENGTH", "DIAM": "DIAMETER", "FLOW": "FLOW",
    "VELO": "VELOCITY", "STATE": "STATE", "SETTING": "SETTING", "REACT": "REACTION", "F-FACTOR": "F-FACTOR",
}  # fmt: skip


class Relative(NamedTuple):
    """EPANET reads a value up to `threshold` as absolute, in ft²/s or m²/s, and a larger one as a ratio of `usual`."""

    threshold: float
    usual_ft2_per_s: float

    def usual(self, is_us: bool) -> float:
        return self.usual_ft2_per_s * (1 if is_us else METRES_PER_FOOT**2)


RELATIVE = {"viscosity": Relative(1e-3, 1.1e-5), "diffusivity": Relative(1e-4, 1.3e-8)}


def breaks(bound: str, value: float) -> bool:
    return (bound == "positive" and value <= 0) or (bound == "not negative" and value < 0)
