"""Prints, as JSON, what Jarvis needs to know of an interpreter."""

import importlib.util
import json
import sys

if __name__ == "__main__":
    facts = {
        "executable": sys.executable,
        "version": list(sys.version_info[:3]),
        "paths": sys.path[1:],
        "ensurepip": importlib.util.find_spec("ensurepip") is not None,
        "pip": importlib.util.find_spec("pip") is not None,
    }
    print(json.dumps(facts))
