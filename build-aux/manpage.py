#!/usr/bin/python3
"""Makes a manual page from pages of docs/, and from what a program's --help says, so that each is written once."""
import argparse
import re
import subprocess
from pathlib import Path

TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)
LINK = re.compile(r"\[([^]]+)\]\(([^)#]*)[^)]*\)")


def table_as_list(table: re.Match[str]) -> str:
    """Tables of prose do not fit a terminal."""
    header, _, *rows = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in table[0].splitlines())
    entries = []
    for term, *cells in rows:
        others = [f"{name}: {cell}." for name, cell in zip(header[1:-1], cells) if cell]
        meaning = [cells[-1].rstrip(".") + "."] if cells[-1] else []
        entries.append(f"{term or '(also)'}\n: {' '.join(meaning + others) or '-'}\n")
    return "\n".join(entries)


def from_page(path: Path) -> str:
    text = TABLE.sub(table_as_list, path.read_text(encoding="utf-8"))
    text = re.sub(r"\A# (.*)", lambda title: f"# {title[1].upper()}", text)
    return LINK.sub(lambda link: f"{link[1]} ({link[2]})" if link[2] else link[1], text)


def help_of(*command: str) -> str:
    return subprocess.run([*command, "--help"], check=True, capture_output=True, encoding="utf-8").stdout


def options_of(text: str) -> dict[str, str]:
    return dict(re.findall(r"^  (-\S+(?: \S+)*) {2,}(\S.*)$", text, re.MULTILINE))


def as_list(options: dict[str, str]) -> str:
    return "".join(f"`{form}`\n: {meaning}\n\n" for form, meaning in options.items())


def from_help(program: str) -> str:
    overview = help_of(program)
    common = options_of(overview)
    text = "# OPTIONS\n\n" + as_list(common)
    for name, summary in re.findall(r"^  ([a-z][a-z-]*) .*?(\S+(?: \S+)*)$", overview, re.MULTILINE):
        own = {form: meaning for form, meaning in options_of(help_of(program, name)).items() if form not in common}
        text += f"## {name}\n\n{summary}\n\n{as_list(own)}"
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="NAME.SECTION")
    parser.add_argument("summary")
    parser.add_argument("pages", type=Path, nargs="+")
    parser.add_argument("--program", type=lambda path: str(Path(path).resolve()))
    arguments = parser.parse_args()
    name, section = arguments.output.name.rsplit(".", 1)
    parts = [f"# NAME\n\n{name} - {arguments.summary}\n", *map(from_page, arguments.pages),
             from_help(arguments.program) if arguments.program else "",
             "# SEE ALSO\n\nmillwatch(1), millwatchd(8), millwatch-sim(1), millwatch.yaml(5), and the pages named above, "
             "in share/doc/millwatch\n"]
    roff = subprocess.run(["lowdown", "-s", "-Tman", "--out-no-smarty", "-M", f"title={name}", "-M", f"section={section}",
                           "-M", "date=millwatch"], input="\n".join(parts), check=True, capture_output=True,
                          encoding="utf-8").stdout
    # Keys and paths must not be stretched or hyphenated.
    roff = re.sub(r"^(\.TH.*\n)", r"\1.ad l\n.nh\n", roff.replace(" - ", " \\- ", 1), 1, re.MULTILINE)
    arguments.output.write_text(roff, encoding="utf-8")


if __name__ == "__main__":
    main()
