"""`cilrma ratings`. All ratings here are made up."""

import csv
import json
import re

import numpy as np
import pytest
import scipy.stats

from cilrma.evaluation.tables import Table
from tests.ratings import MEANS, WEB_HEADER, made_up, write_mushra
from tests.signals import SAMPLES


@pytest.fixture
def analysed(cli, tmp_path):
    def run(*given):
        paths = [write_mushra(tmp_path / "mushra.csv", one) if isinstance(one, dict) else one for one in given]
        status, out, err = cli("ratings", *paths, "--json")
        assert status == 0, err
        return json.loads(out)

    return run


def test_the_listener_is_the_unit(analysed):
    ratings = made_up()
    found, each = analysed(ratings), np.reshape(list(ratings.values()), (8, 7, -1))
    means = dict(zip(MEANS, each.mean(axis=1).T, strict=True))
    assert found["excluded"] == [] and next(iter(found["conditions"])) == "reference"
    for name, own in means.items():
        low, high = scipy.stats.t.interval(0.95, 7, own.mean(), scipy.stats.sem(own))
        expected = {"mean": own.mean(), "low": low, "high": high, "listeners": 8, "median": np.median(own)}
        assert {key: found["conditions"][name][key] for key in expected} == pytest.approx(expected)
    assert len(found["pairs"]) == 10  # of five conditions: the anchor is in none
    for pair in found["pairs"]:
        assert pair["p"] == pytest.approx(scipy.stats.ttest_rel(means[pair["better"]], means[pair["worse"]]).pvalue)
    least = min(found["pairs"], key=lambda pair: pair["p"])
    assert least["holm_p"] == pytest.approx(10 * least["p"])
    second = next(one for one in found["items"] if (one["item"], one["condition"]) == ("item2", "ILRMA"))
    assert second["mean"] == pytest.approx(each[:, 1, 2].mean())


def test_missing_the_reference_on_more_than_15_percent_of_the_items_excludes(analysed):
    ratings = made_up(4, 20)
    for listener, count, value in ((1, 3, 89), (2, 4, 89.9), (3, 20, 90)):
        ratings |= {(f"made-up-{listener}", f"item{n + 1}", "reference"): value for n in range(count)}
    found = analysed(ratings)
    assert found["excluded"] == ["made-up-2"] and "4 of 20" in found["reasons"]["made-up-2"]
    assert found["conditions"]["ILRMA"]["listeners"] == 3


@pytest.mark.parametrize(("n_fooled", "n_excluded"), [(2, 2), (3, 0)])
def test_the_mid_anchor_excludes_unless_over_a_quarter_rate_it_high(analysed, n_fooled, n_excluded):
    ratings = made_up(8, 5, MEANS | {"anchor70": 55})
    ratings |= {(f"made-up-{n + 1}", "item1", "anchor70"): 91 for n in range(n_fooled)}
    assert len(analysed(ratings)["excluded"]) == n_excluded


def test_one_listener_or_none_gives_no_interval_and_no_crash(analysed, cli, tmp_path):
    ratings = made_up(1, 2)
    assert analysed(ratings)["conditions"]["ILRMA"]["low"] is None
    assert cli("ratings", tmp_path / "mushra.csv", "--out", tmp_path / "one")[0] == 0
    found = analysed(dict.fromkeys(ratings, 50))
    assert found["excluded"] == ["made-up-1"] and found["conditions"] == {}
    assert cli("ratings", tmp_path / "mushra.csv", "--out", tmp_path / "none")[0] == 0


def test_an_unfinished_listener_is_paired_on_the_items_that_have_both(analysed):
    ratings = {(who, "one", name): value for who in "ab" for name, value in (("x", 60), ("y", 50))}
    found = analysed(ratings | {("a", "two", "x"): 0})
    assert found["conditions"]["x"]["mean"] == 45 and abs(found["pairs"][0]["difference"]) == 10


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", [";", "\t", ","])
def test_a_file_that_a_spreadsheet_saved_again_reads_the_same(analysed, tmp_path, encoding, separator):
    expected = analysed(made_up(3, 2))
    head, *rows = csv.reader((tmp_path / "mushra.csv").read_text("utf-8").splitlines())
    rows = [[*row[:5], row[5].replace(".", ","), row[6], "two\nlines; more"] for row in rows]
    with (path := tmp_path / "again.csv").open("w", newline="", encoding=encoding) as file:
        title, head = ["Results, final", *[""] * 7], [name.upper() for name in head]
        csv.writer(file, delimiter=separator).writerows([title, [], head, *rows[:5], [""] * 8, head, *rows[5:], []])
    assert analysed(path) == expected
    assert analysed(path, tmp_path / "mushra.csv")["conditions"] == expected["conditions"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2", "no header of answers"),
        (WEB_HEADER, "no answers"),
        (f"title\n{WEB_HEADER}\nt,30,u,i,c,high,1,", "Line 3 of bad.csv has the rating 'high'"),
        (f"{WEB_HEADER}\nt,30,u,i,c,101,1,", "0 to 100"),
        (f"{WEB_HEADER}\nt,30,u,i,c,50,5,1,a", "more cells than the header"),
        (f"{WEB_HEADER}\nt,30,,i,c,50,1,", "names no listener"),
        ("cilrma_answers,listener,item,condition,rating\n2,a,b,c,4", "newer release"),
        ("PK\x03\x04", "as CSV"),
    ],
)
def test_bad_answers_are_refused_by_cause(cli, tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    status, _, err = cli("ratings", tmp_path / "bad.csv")
    assert status == 2 and cause in err


def test_abx_is_pooled_over_listeners(analysed, tmp_path):
    lines = ["session_test_id,session_uuid,trial_id,choice_reference,choice_non_reference,choice_answer"]
    for who, right in (("a", 9), ("b", 7), ("c", 5)):
        lines += [f"t,{who},song | IVA,reference,ILRMA,{'in' * (n >= right)}correct" for n in range(10)]
    (tmp_path / "pairs.csv").write_text("\n".join(lines))
    (found,) = analysed(tmp_path / "pairs.csv")["abx"]
    assert (found["a"], found["b"], found["correct"], found["trials"]) == ("ILRMA", "IVA", 21, 30)
    assert found["p"] == pytest.approx(scipy.stats.binomtest(21, 30, alternative="greater").pvalue)
    assert found["by_listener_low"] == pytest.approx(70 - 4.303 * 20 / np.sqrt(3), abs=0.01)


def test_the_report_keeps_names_as_text_and_overwrites_nothing_unasked(cli, tmp_path):
    path, out = write_mushra(tmp_path / "m.csv", made_up(3, 2, {"=A_1 & $5%": 40, "[b]": 20})), tmp_path / "out"
    assert cli("ratings", path, "--out", out)[0] == 0
    assert "\n'=A_1 & $5%," in (out / "conditions.csv").read_text()
    assert r"=A\_1 \& \$5\% & " in (latex := (out / "tables.tex").read_text()) and "\n{}[b] & " in latex
    assert (out / "ratings.pdf").read_bytes().startswith(b"%PDF")
    assert cli("ratings", path, "--out", out)[0] == 2 and cli("ratings", path, "--out", out, "--overwrite")[0] == 0


def test_answers_of_version_1_are_read(analysed):
    assert analysed(SAMPLES / "answers-v1.csv")["conditions"]["Mixture"]["mean"] == 20


def test_a_long_latex_table_is_cut_into_floats_that_fit_a_page():
    floats = Table("Long", {"n": "N"}, [(n,) for n in range(80)], "").latex().split(r"\begin{table}")[1:]
    rows = [re.findall(r"^(\d+) \\\\$", one, re.MULTILINE) for one in floats]
    assert [len(one) for one in rows] == [36, 36, 8] and [int(n) for one in rows for n in one] == [*range(80)]
    assert all(one.count("{") == one.count("}") and r"\resizebox" in one for one in floats)
