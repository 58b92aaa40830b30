import shutil
import subprocess

import pytest

from experiments.output.draw import shown
from experiments.output.names import escape
from experiments.output.verdicts import plain


@pytest.mark.parametrize(
    ("name", "latex", "drawn"),
    [
        ("a_b 5% ~\n\\", r"a\_b 5\% \textasciitilde{} \textbackslash{}", "a_b 5% ~ \\"),
        ("a--b", r"a-{\kern0pt}-b", "a--b"),
        ("α", r"\ensuremath{\alpha}", "α"),
        ("the\u0301", "thé", "thé"),
        ("кот", "kot", "кот"),
        ("猫", "Mao", "Mao"),
        ("🐶", ":dog:", ":dog:"),
    ],
)
def test_names_stay_readable(name, latex, drawn):
    assert (escape(name), shown(name)) == (latex, drawn)


def test_markdown_gets_a_question_as_typed():
    assert plain("Is _a_ <b>n_r</b> &lt; *1* & [x](y)?") == (
        r"Is \_a\_ \<b>n_r\</b> \&lt; \*1\* & \[x](y)?"
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_any_character_compiles(tmp_path):
    codes = [*range(0x500), *range(0x500, 0xD800, 37), *range(0x1F300, 0x1F700, 29)]
    body = "\n\n".join(
        escape("".join(map(chr, codes[k : k + 40]))) for k in range(0, len(codes), 40)
    )
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "a.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "a"]
    assert subprocess.run(command, cwd=tmp_path, input=b"", capture_output=True).returncode == 0
