import json
import re
from pathlib import Path

from models.devices import KINDS, Device
from models.schema.parsing import parse


def test_the_manual_has_a_valid_example_of_every_kind():
    text = (Path(__file__).parents[2] / "docs" / "devices.md").read_text(encoding="utf-8")
    examples = [json.loads(block) for block in re.findall(r"```json\n(.*?)```", text, re.DOTALL)]
    assert {type(parse(Device, example)) for example in examples} == {definition for definition, _ in KINDS}
