"""Calls a function of the parent process, one line each way."""
import base64
import sys

import numpy as np


def encode(vector):
    return base64.b64encode(np.asarray(vector, float).tobytes()).decode()


def decode(text):
    return np.frombuffer(base64.b64decode(text)).copy()


def ask(kind, *vectors):
    print(kind, *map(encode, vectors), flush=True)
    return decode(sys.stdin.readline())
