#!/usr/bin/python3
"""Turns files into a C table of struct mw_embedded: embed.py SYMBOL OUTPUT.c FILE..."""
import sys
from pathlib import Path


def literal(data: bytes) -> str:
    lines = (data[start:start + 64] for start in range(0, len(data), 64))
    return "\n".join('"' + "".join(f"\\{byte:03o}" for byte in line) + '"' for line in lines) or '""'


def main(symbol: str, output: str, *files: str) -> None:
    entries = []
    for path in map(Path, files):
        data = path.read_bytes()
        entries.append(f'{{ "{path.name}", {literal(data)}, {len(data)} }},\n')
    table = f"const struct mw_embedded {symbol}[] = {{\n{''.join(entries)}{{ 0 }} }};\n"
    Path(output).write_text('#include "base/embedded.h"\n' + table)


if __name__ == "__main__":
    main(*sys.argv[1:])
