"""Runs the examples of docs/python.md. A line that ends in a number as its comment must have that value, to the digits shown."""
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_examples(folder):
    pytest.importorskip("networkx")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    code, nfigures = re.subn(r"(?m)^(\S.*?) +# (-?[\d.]+)$", r"assert '%.6g' % (\1) == '\2', \1", "\n".join(blocks))
    exec(code.replace('"examples/', f'"{ROOT}/examples/'), {})
    assert nfigures >= 9 and (folder / "filling_3.vtu").exists()
