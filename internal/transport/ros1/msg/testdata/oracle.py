"""Describes message types as Debian's Python classes know them.

Reads {type: our definition} as JSON. Writes, for each type, its md5 sum, its definition without
comments, the md5 sum that genpy derives from our definition, and the bytes of a sample whose
fields count up from 1 in the order of the definition.
"""
import base64
import importlib
import io
import itertools
import json
import sys

import genpy
import genpy.dynamic


def find(name):
    package, base = name.split("/")
    return getattr(importlib.import_module(package + (".srv" if package.endswith("_srvs") else ".msg")), base)


def sample(kind, counter):
    if kind.endswith("]"):
        element, length = kind[:-1].split("[")
        return [sample(element, counter) for _ in range(int(length or 2))]
    if "/" in kind:
        cls = find(kind)
        return cls(*[sample(slot, counter) for slot in cls._slot_types])
    n = next(counter)
    return {
        "bool": True,
        "float64": n + 0.25,
        "string": "é%d" % n,
        "time": genpy.Time(n, n),
        "duration": genpy.Duration(-n, n),
    }.get(kind, n)


def fields(definition):
    lines = (" ".join(line.split("#")[0].replace(" = ", "=").split()) for line in definition.splitlines())
    return [line for line in lines if line]


answers = {}
for name, ours in json.load(sys.stdin).items():
    cls, data = find(name), io.BytesIO()
    sample(name, itertools.count(1)).serialize(data)
    answers[name] = {
        "MD5": cls._md5sum,
        "Fields": fields(cls._full_text),
        "DerivedMD5": genpy.dynamic.generate_dynamic(name, ours)[name]._md5sum,
        "Sample": base64.b64encode(data.getvalue()).decode(),
    }
answers["std_srvs/Trigger"] = {"MD5": find("std_srvs/Trigger")._md5sum}
json.dump(answers, sys.stdout)
