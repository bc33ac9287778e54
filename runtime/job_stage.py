"""Starts job/stage/main.py."""

import os
import sys

if __name__ == "__main__":
    sys.path.insert(0, os.path.dirname(__file__))
    from job.stage.main import main

    main()
