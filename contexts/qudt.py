"""QUDT's names for the units that Watergraph knows."""

from contexts.namespaces import UNIT

# By unit code. A wall reaction has none, for its unit follows the order of the reaction.
# fmt: off
QUDT_NAMES = {
    "MTR": "M", "MMT": "MilliM", "CMT": "CentiM", "KMT": "KiloM", "FOT": "FT", "INH": "IN", "YRD": "YD", "SMI": "MI",
    "N23": "M_H2O", "PS": "PSI", "KPA": "KiloPA", "PAL": "PA", "MPA": "MegaPA", "BAR": "BAR", "MBR": "MilliBAR",
    "ATM": "ATM",
    "SEC": "SEC", "C26": "MilliSEC", "MIN": "MIN", "HUR": "HR", "DAY": "DAY", "WEE": "WK",
    "G51": "L-PER-SEC", "MQS": "M3-PER-SEC", "G53": "M3-PER-MIN", "MQH": "M3-PER-HR", "G52": "M3-PER-DAY",
    "L2": "L-PER-MIN", "E32": "L-PER-HR", "LD": "L-PER-DAY", "G2": "GAL_US-PER-MIN", "G3": "GAL_UK-PER-MIN",
    "2L": "FT3-PER-MIN", "2K": "FT3-PER-HR", "CFS": "FT3-PER-SEC", "MLD": "MegaL-PER-DAY",
    "MTQ": "M3", "LTR": "L", "MAL": "MegaL", "FTQ": "FT3", "GLL": "GAL_US", "GLI": "GAL_UK",
    "KWT": "KiloW", "WTT": "W", "MAW": "MegaW", "BHP": "HP", "KWH": "KiloW-HR", "WHR": "W-HR", "MWH": "MegaW-HR",
    "MTS": "M-PER-SEC", "FS": "FT-PER-SEC",
    "M1": "MilliGM-PER-L", "H29": "MicroGM-PER-L", "GL": "GM-PER-L", "59": "PPM",
    "E91": "PER-DAY", "H10": "PER-HR", "C94": "PER-MIN", "C97": "PER-SEC",
    "C62": "UNITLESS", "P1": "PERCENT", "F27": "GM-PER-HR",
}
# fmt: on
_SYNONYMS = {"LB_F-PER-IN2": "PS", "GAL_IMP": "GLI", "NUM": "C62", "ONE": "C62"}
_CODES = {name: code for code, name in QUDT_NAMES.items()} | _SYNONYMS


def code_of_qudt_unit(iri: str) -> str | None:
    """Such as INH for `unit:IN`. A browser shows QUDT's pages under https, so people copy that too."""
    namespace, _, name = iri.replace("https://", "http://", 1).rpartition("/")
    return _CODES.get(name) if f"{namespace}/" == UNIT else None
