"""A program written against a release keeps working."""

import json

import pytest
import surface


@pytest.mark.parametrize("part", surface.PARTS)
def test_all_that_was_released_is_still_there(part):
    released, now = json.loads(surface.RECORD.read_text())[part], surface.PARTS[part]()
    assert released.keys() <= now.keys()
    assert {key: lost for key, items in released.items() if (lost := set(items) - set(now[key]))} == {}
