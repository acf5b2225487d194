"""Griffe extension: in a docstring, `low, high: ...` is one entry, not a name and its type."""

import re

import griffe

NAMES = re.compile(r"^ +\w+(, \w+)+:", re.M)


class SharedEntries(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = NAMES.sub(
                lambda names: names[0].replace(", ", ",\N{NO-BREAK SPACE}"), obj.docstring.value
            )
