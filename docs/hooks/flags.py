"""Writes the reference of flags from the parser: `python docs/hooks/flags.py`."""

from pathlib import Path

from scip_dras.cli import main

PAGE = Path(__file__).parents[1] / "reference/flags.md"


def page():
    lines = ["# Flags", "", "`docs/hooks/flags.py` makes this page from the commands' own help."]
    for name, command in main.commands.items():
        lines += ["", f"## {name}", "", command.help, "", "| Flag | Meaning |", "|---|---|"]
        for topic, rows in command.help_rows().items():
            lines.append(f"| **{topic}** | |")
            for flag, text in rows:
                flag = flag.replace("[", "").replace("]", "").replace("|", "` or `")
                lines.append(f"| `{flag}` | {text.replace('*', chr(92) + '*')} |")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
