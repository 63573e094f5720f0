import re
from collections import Counter
from pathlib import Path

import eqbench


def test_no_two_classes_share_a_name():
    sources = (
        file.read_text(encoding="utf-8") for file in Path(eqbench.__file__).parent.rglob("*.py")
    )
    names = Counter(name for text in sources for name in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert [name for name, count in names.items() if count > 1] == []
