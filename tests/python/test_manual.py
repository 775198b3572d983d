"""Runs the examples of the README and docs/python.md. A line with a number as its comment must have that value, to the digits shown."""
import math
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_examples(folder):
    for module in ("networkx", "matplotlib", "geopandas"):
        pytest.importorskip(module)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    code, nfigures = re.subn(r"(?m)^(\S.*?) +# (-?[\d.]+)$", r"assert '%.6g' % (\1) == '\2', \1", "\n".join(blocks))
    exec(code.replace('"examples/', f'"{ROOT}/examples/'), {})
    assert nfigures >= 9 and (folder / "filling_3.vtu").exists()


def test_readme():
    nx = pytest.importorskip("networkx")
    *steps, last = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[0].splitlines()
    names = {"G": nx.Graph([("a", "b", {"length": math.pi})])}
    exec("\n".join(steps), names)
    k = math.sqrt(0.1)  # u = (sin x + sinh(k x) / (k cosh(k pi))) / 1.1
    assert eval(last, names) == pytest.approx(math.tanh(k * math.pi) / (1.1 * k), rel=1e-3)
