"""Runs the IIIF validator's own command with a fixed seed, as its requests are random."""

import os
import random
import runpy
import sys

random.seed(3)
runpy.run_path(os.path.join(os.path.dirname(sys.executable), "iiif-validate.py"), run_name="__main__")
