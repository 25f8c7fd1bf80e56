"""The files that a study rests on."""

import hashlib
import os
import re
from collections.abc import Iterator

from relzoo.workflow.studies.file import StudyFile


def _texts(value: object) -> Iterator[str]:
    """Every text among some keys, and each file that a prior or a saved fit's reference names."""
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
    elif isinstance(value, str):
        yield value
        yield from (each.strip(" '\"") for each in re.findall(r"posterior\s*\((.*)\)", value, re.I))
        yield from (each.strip(" '\"") for each in re.findall(r'experts\s*\(\s*("[^"]*"|[^,)]*)', value, re.I))
        yield from re.findall(r"(.*\.nc):", value)


def checksums(file: StudyFile) -> dict[str, str]:
    """The SHA-256 of the study's file, and of each that it names."""
    named = [file.path.name, *_texts([file.fits, file.priors, file.system.model if file.system else []])]
    found = {}
    for name in dict.fromkeys(named):
        if os.path.isfile(path := os.path.join(file.path.parent, os.path.expanduser(name))):  # any text may be tried
            with open(path, "rb") as content:
                found[name] = hashlib.file_digest(content, "sha256").hexdigest()
    return found
