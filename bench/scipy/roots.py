"""SciPy's `root` on equations that the parent process evaluates. It answers with its claim, and x."""
import json
import sys
import warnings

from pipe import ask, encode
from scipy.optimize import root

warnings.simplefilter("ignore")

while line := sys.stdin.readline():
    request = json.loads(line)
    result = root(lambda x: ask("equations", x), request.pop("x0"), **request)
    print("done", encode([result.success, *result.x]), flush=True)
