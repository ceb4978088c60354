"""Solves files with the EPANET 2.2 library that WNTR ships. It has a process of its own, apart from EPANET 2.3.

The argument is the library's path. Standard input has a JSON list of files' texts. The last line printed is a list
with, for each, the heads, flows and qualities at every report time in the file's units, or null if 2.2 refuses it.
"""

import ctypes
import json
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

NODES, LINKS, HEAD, QUALITY, FLOW, REPORT_STEP = 0, 2, 10, 12, 8, 5
FIRST_ERROR = 100


def ask(function, kind, *arguments):
    answer = kind()
    if function(*arguments, ctypes.byref(answer)) > FIRST_ERROR:
        raise RuntimeError
    return answer.value


def solve(epanet, text):
    Path("in.inp").write_text(text)
    if epanet.ENopen(b"in.inp", b"in.rpt", b"") > FIRST_ERROR or epanet.ENopenH() > FIRST_ERROR:
        raise RuntimeError
    step, series = ask(epanet.ENgettimeparam, ctypes.c_long, REPORT_STEP), {}
    epanet.ENinitH(0), epanet.ENopenQ(), epanet.ENinitQ(0)
    while True:
        now, _ = ask(epanet.ENrunH, ctypes.c_long), ask(epanet.ENrunQ, ctypes.c_long)
        if now % step == 0:
            record(epanet, series)
        left, _ = ask(epanet.ENnextH, ctypes.c_long), ask(epanet.ENnextQ, ctypes.c_long)
        if not left:
            return series


def record(epanet, series):
    for kind, code, counted, get_id, get_value in (
        ("head", HEAD, NODES, epanet.ENgetnodeid, epanet.ENgetnodevalue),
        ("quality", QUALITY, NODES, epanet.ENgetnodeid, epanet.ENgetnodevalue),
        ("flow", FLOW, LINKS, epanet.ENgetlinkid, epanet.ENgetlinkvalue),
    ):
        for index in range(1, ask(epanet.ENgetcount, ctypes.c_int, counted) + 1):
            name = ask(get_id, ctypes.c_char * 64, index).decode()
            series.setdefault(f"{kind} {name}", []).append(ask(get_value, ctypes.c_float, index, code))


def main():
    epanet, answers = ctypes.CDLL(sys.argv[1]), []
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for text in json.load(sys.stdin):
            try:
                answers.append(solve(epanet, text))
            except RuntimeError:
                answers.append(None)
            epanet.ENclose()
    print("\n" + json.dumps(answers))  # the library prints some of its own report there too


if __name__ == "__main__":
    main()
