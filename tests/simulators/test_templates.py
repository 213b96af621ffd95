import pytest

import distmoea as dm
from distmoea.model.errors import EvaluationError, InputError
from distmoea.simulators.templates import Template, names_for
from tests.simulators.helper import evaluate

X = {"w": 0.1 + 0.2, "n": 3, "alloy": "ti", "wing-span": 1e-5}


def template(tmp_path, content):
    (tmp_path / "deck.j2").write_bytes(content.encode() if isinstance(content, str) else content)
    return Template.from_file(tmp_path / "deck.j2", "deck.j2", tmp_path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{{ w }} {{ n }} {{ alloy }}\n", "0.30000000000000004 3 ti\n"),
        ('{{ design["wing-span"] }} {{ context.cpus }}', "1.0e-05 4"),
        ("{{ w | fixed(8) }}{{ n | fixed(4) }} {{ '%.2f' | format(sqrt(n) * pi) }}", "     0.3   3 5.44"),
        ("a\n  {% for i in range(2) %}\n b\n  {% endfor %}\n{# why #}\nc\n", "a\n b\n b\nc\n"),
        ("a{% if n %} b{% endif %}\n  {% if n %}c{% endif %}\n", "a b\n  c\n"),
        ("a\n{% for i in range(2) %}\nb\n{%- endfor %}\nc", "a\n\nb\nb\nc"),
        ("${#a[@]} ${HOME} {#x\n code #{ {{ n }} #};", "${#a[@]} ${HOME} {#x\n code #{ 3 #};"),
        ("R1 {{{ n }}} ${{ n }} {{ '{#' }}{#gone#}", "R1 {3} $3 {#"),
        ("{% raw %}\n{{1, 2}} {#\n{% x %}\n{% endraw %}\nend", "{{1, 2}} {#\n{% x %}\nend"),
        ("{% raw %}{{{% endraw %}\nend", "{{\nend"),
        ("{% set a = [\n1,\n] %}\n{% if n %}{% set b = 2 %}{% endif %}\n{{ a[0] + b }}", "3"),
        ("{% macro f(a) %}{{ a }}{% endmacro %}{{ f(n) }}{{ other | default('') }}", "3"),
    ],
)
def test_rendering(tmp_path, text, expected):
    deck = template(tmp_path, text)
    deck.check(X)
    assert deck.render(names_for(X, cpus=4)) == expected


@pytest.mark.parametrize(
    ("saved", "written"),
    [("utf-8", "utf-8"), ("utf-8-sig", "utf-8"), ("utf-16", "utf-8"), ("cp1252", "cp1252")],
)
def test_a_template_from_windows_gives_a_deck_that_a_unix_solver_reads(tmp_path, saved, written):
    deck = template(tmp_path, "** Träger\r\n{{ n }} °".encode(saved))
    assert deck.render_bytes(X) == "** Träger\n3 °".encode(written)


def test_bytes_of_an_unknown_code_page_are_kept(tmp_path):
    assert template(tmp_path, b"\x81\x8d\xe9 {{ n }}\n").render_bytes(X) == b"\x81\x8d\xe9 3\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "{% if n > 5 %}\n{{ aloy }}\n{% endif %}\n",
            "deck.j2, line 2: 'aloy' is undefined; did you mean 'alloy'",
        ),
        ("{{ wing-span }}", r'write design\["wing-span"\]'),
        ("{{ design.nope }}", "'nope' is not a variable"),
        ("{{ context.cpu }}", "did you mean 'cpus'"),
        ("a\n{{1, 2}, {3}}", "deck.j2, line 2: .*raw"),
        ("{{ w | fixd(8) }}", "No filter named 'fixd'"),
        ("{{ w.__class__ }}", "may not use '__class__'"),
        ("{% include '../outside' %}", "no file '../outside'"),
    ],
)
def test_mistakes_are_found_before_anything_runs(tmp_path, text, message):
    (tmp_path / "outside").write_text("secret")
    (tmp_path / "study").mkdir()
    with pytest.raises(InputError, match=message):
        template(tmp_path / "study", text).check(X)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{% if n %}\n{% endif %}\n{{ 1 / (n - 3) }}", "deck.j2, line 3: division by zero"),
        ("{{ (-w) ** 0.5 }}", "not a number"),
        ("{{ 1e308 * n }}", "not a finite"),
        ("{{ (n * 1000) | fixed(3) }}", "does not fit"),
        ("{{ w | attr('__cl' ~ 'ass__') }}", "unsafe"),
        ("{% if n > 5 %}{% set b = 1 %}{% endif %}{{ b }}", "'b' is undefined"),
    ],
)
def test_what_depends_on_the_design_fails_that_evaluation(tmp_path, text, message):
    with pytest.raises(EvaluationError, match=message):
        template(tmp_path, text).render(X)


def test_includes_are_checked_and_may_depend_on_the_design(tmp_path):
    (tmp_path / "part.inc").write_text("{{ n }}{{ i }}")
    (tmp_path / "ti.inc").write_text("titanium")
    deck = template(tmp_path, "{% for i in [1] %}{% include 'part.inc' %}{% endfor %}")
    assert deck.check(X) == {"n"}
    assert deck.render(X) == "31"
    assert template(tmp_path, "{% include alloy ~ '.inc' %}").render(X) == "titanium"


def test_an_edit_does_not_reach_a_live_simulator(tmp_path):
    (tmp_path / "t").write_text("{{ w }}")
    simulator = dm.Simulator(
        ["true"], templates={"a/b": "t"}, outputs={"f": {"file": "a/b"}}, folder=tmp_path
    )
    (tmp_path / "t").write_text("9")
    assert evaluate(simulator, tmp_path) == {"f": 1.5}
