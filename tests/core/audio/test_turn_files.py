import time

import pytest

from cilrma import InputError
from cilrma.audio.turn_files import MOST_BYTES, read_turns
from cilrma.tracks.turns import Turn, write_turns

TURNS = ("Zoë Lee", 0.5, 2.25), ("Speaker 2", 2.0, 4.0), ("Zoë Lee", 61.0, 70.0)
LABELS = "0.5\t2.25\tZoë Lee\n2\t4\tSpeaker 2\n61\t70\tZoë Lee\n"


def rttm(recording="show", turns=TURNS, end=" <NA> <NA>"):
    return "".join(f"SPEAKER {recording} 1 {a} {b - a} <NA> <NA> {name}{end}\n" for name, a, b in turns)


@pytest.fixture
def read(tmp_path):
    def read(text, recording="", encoding="utf-8"):
        (tmp_path / "who.txt").write_bytes(text.encode(encoding))
        return read_turns(tmp_path / "who.txt", 70, recording)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, newline):
    for text in (LABELS, rttm()):
        assert read(text.replace("\n", newline), encoding=encoding) == TURNS


@pytest.mark.parametrize(
    "text",
    [
        LABELS.replace(".", ","),
        LABELS.replace("\t", "  "),
        LABELS.replace("\t", ";").replace("Zoë Lee", '"Zoë Lee"'),
        LABELS.replace("\n", "\n\\\t100.0\t-1.0\n") + "9\t9\tcough\n12\t12\t\n",
        "# by ear\nStart\tEnd\tName\n\n" + LABELS + "\t\t\n",
        "".join(LABELS.splitlines(keepends=True)[::-1]),
        LABELS.replace("61\t70", "0:01:01,0\t1:11.5") + "70.2\t70.9\tLate\n",
        LABELS + "1\t2\tzoe\u0308  lee\n",
        LABELS.replace("\n", ": so we said: no\n"),
        rttm().replace(".", ",").replace(" <NA> <NA> ", "\t<NA>\t<NA>\t"),
        rttm("take 2 3", end=""),
        rttm(end=" <NA>"),
        rttm(end=" <NA> <NA> # checked"),
        "0.5,2.25,Zoë Lee\n2.0,4.0,Speaker 2\n61.0,70.0,Zoë Lee",
        rttm(end=" 0.93 <NA>"),
        ";; made by a diarizer\nSPKR-INFO show 1 <NA> <NA> <NA> unknown A <NA>\nNON-SPEECH show 1 0 1\n" + rttm(),
        rttm("other", [("X", 0, 900)]) + rttm("My_Show"),
    ],
)
def test_files_as_people_save_them(read, text):
    assert read(text, "my show.wav") == TURNS


@pytest.mark.parametrize("suffix", [".txt", ".rttm"])
def test_our_own_files(tmp_path, suffix):
    names, path = ["Dr. 3/4", "#2", "Mic: 1", "7", "山田"], tmp_path / f"who{suffix}"
    write_turns(path, [Turn(n + 0.048, n + 1.5, n) for n in range(5)], names, "my show")
    written = [name.replace(" ", "_") if suffix == ".rttm" else name for name in names]
    assert read_turns(path, 5.5) == tuple((name, n + 0.048, n + 1.5) for n, name in enumerate(written))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LABELS + "\n5\tsix\tAnna", 'Line 5 of who.txt cannot be read: "5 six Anna"'),
        (LABELS + "nan\tinf\tAnna", "Line 4 .* cannot be read"),
        (LABELS + "#VALUE!\t5\tAnna", "Line 4 .* cannot be read"),
        (LABELS + "0,5\t1 200,5\tAnna", "Line 4 .* cannot be read"),
        (LABELS + "6\t5\tAnna", "Line 4 .* before it starts"),
        (LABELS + "5\t6\t", "Line 4 .* no name"),
        (LABELS + "-9\t6\tAnna", "Line 4 .* before the recording"),
        (rttm() + "SPEAKER show 1 5 x <NA> <NA> A <NA> <NA>", "Line 4 .* not a whole RTTM record"),
        (rttm() + "SPEAKER show 1 5 -1 <NA> <NA> A <NA> <NA>", "Line 4 .* duration -1"),
        (rttm() + "SPEAKER show 1 5 1 <NA> <NA> <NA> <NA> <NA>", "Line 4 .* names no speaker"),
        (LABELS + "60\t95\tAnna", "another recording: line 4 ends at 1:35.0"),
        (LABELS + "60\t9e99\tAnna", "another recording"),
        (rttm("a") + rttm("b"), '2 recordings: "a", "b"'),
        ("".join(f"{n}\t{n + 1}\tword {n}\n" for n in range(17)), "more than 16 names"),
        ("1\t1\tAnna\n", "only point labels"),
        ("", "no turns"),
        ("RIFF\x24\x01\x01\x01WAVEfmt \x10\0\0\0\x01", "not plain text"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_absurd_files_are_refused_quickly(read, tmp_path):
    started = time.process_time()
    for text in (" " * (MOST_BYTES + 1), "1\t2\tA\n" * 10**6, "1" * 10**6 + "x 2 A", "-" * 10**6, "SPEAKER " * 10**6):
        with pytest.raises(InputError) as refusal:
            read(text)
        assert len(str(refusal.value)) < 300
    assert time.process_time() - started < 3
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "none", "was not found")):
        with pytest.raises(InputError, match=cause):
            read_turns(path, 1)
