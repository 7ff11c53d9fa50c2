"""Reads a JSON list of documents, and prints for each what iiif-prezi3 holds against it."""
import json
import socket
import sys


def refuse(*args):
    raise OSError("the check may reach no host")


socket.socket.connect = socket.getaddrinfo = refuse

import iiif_prezi3


def altered(given, kept, path=""):
    """The library passes over a property that the class does not have, and mends or makes up some values."""
    if isinstance(given, (dict, list)) and type(given) is not type(kept):
        yield path
    elif isinstance(given, dict):
        for name in (given.keys() | kept.keys()) - {"@context"}:
            yield from altered(given.get(name), kept.get(name), f"{path}/{name}")
    elif isinstance(given, list):
        for i, value in enumerate(given):
            yield from altered(value, kept[i], f"{path}/{i}")
    elif given != kept:
        yield path


def objection(document):
    try:
        read = getattr(iiif_prezi3, document["type"])(**document)
    except ValueError as error:
        return str(error)
    return " ".join(altered(document, json.loads(read.json())))


json.dump([objection(document) for document in json.load(sys.stdin)], sys.stdout)
