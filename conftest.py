"""The docstrings' examples use relzoo as a user does."""

import pytest

import relzoo


@pytest.fixture(autouse=True)
def _as_a_user(request, doctest_namespace, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace["rz"] = relzoo
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
