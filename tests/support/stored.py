"""Samples of what a release left in Redis."""

import json
from base64 import b64decode


def read_sample(path):
    text = path.read_text(encoding="utf-8")
    return json.loads(text, object_hook=lambda entry: b64decode(entry["base64"]) if "base64" in entry else entry)


def restore(sample, redis):
    redis.mset(sample["strings"])
    for name, fields in sample["hashes"].items():
        redis.hset(name, mapping=fields)
    for name, scores in sample["sorted_sets"].items():
        redis.zadd(name, scores)
