import pytest

from meshrel_cli import DataError
from meshrel_cli.formats.decision_words import decision_in
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.screening.cells import LabelOptions
from meshrel_cli.formats.screening.decisions import read_decisions
from meshrel_cli.formats.screening.sheets import read_sheet
from meshrel_cli.model.decisions import Decision

SIGNS = {"INCLUDED": "+", "EXCLUDED": "-", "MAYBE": "?", "CONFLICT": "!", "NONE": "."}


def read(text, named=(), of_labels=True, values=None):
    """Return a sign for the decision on each row, or None if the file has no decisions."""
    found = read_decisions(
        read_sheet(InputFile("f", text.encode()), Conventions()),
        LabelOptions.of(named, values),
        of_labels,
    )
    return found and "".join(SIGNS[decision.name] for decision in found.of_rows)


def table(header, *rows):
    return f"title,{header}\n" + "".join(f"Paper {n},{row}\n" for n, row in enumerate(rows))


@pytest.mark.parametrize(
    ("decision", "cells"),
    [
        (
            Decision.INCLUDED,
            "1~1.0~1.00e+00~TRUE~y~Yes.~Included~INCLUDE (pilot)~relevant~✓~1 | Include",
        ),
        (Decision.EXCLUDED, "0~0,0~False~N~no - animals~Exclude - wrong population~Not relevant"),
        (Decision.EXCLUDED, "irrelevant~Excluded: no RCT; n=1~not included~0 (was: maybe)~E"),
        (Decision.MAYBE, "maybe~Unsure~?~include?~Maybe - ask Ann~not sure~yes (maybe)"),
        (Decision.NONE, "~-1~-1.0~NA~n/a~not screened~ASReview_not_seen"),
        (Decision.CONFLICT, "1 | 0~yes/no~Include; Exclude~Conflict~Exclude - age | Include"),
        (Decision.INCLUDED, "selected~Include: RCT~yes, full text~Eligible - adults"),
        (Decision.EXCLUDED, "Excluded because it is no RCT~exclude wrong population"),
        (Decision.NONE, "not vetted~Duplicate~pending"),
        (None, "Inclusion criteria not met~Eligible: no~Include - not sure~yes but too old"),
        (None, "Relevant (exclude)~Included in another review~No full text yet~no-show"),
        (None, "Y (Ann) N (Bo)~Yes, remove~No - include~Exclude -> Include"),
        (Decision.INCLUDED, "Include (n=30)~Yes - N 12"),
        (None, "2~0.5~10~no abstract~inclusive~nope~1,5~excellent~Yesterday"),
    ],
)
def test_words(decision, cells):
    assert {cell: decision_in(cell) for cell in cells.split("~")} == dict.fromkeys(
        cells.split("~"), decision
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("label_included", 1, 0, -1, ""), "+-.."),
        (table('"Include?\n(Y/N)",Exclusion reason', "y,", "n,no RCT", ","), "+-."),
        (table("Status,Open access", "Included,no", "Excluded,yes"), "+-"),
        (table("Screened", "include", "exclude"), "+-"),
        (table("Excluded", "yes", "no", ""), "-+."),
        (table("Include,Exclude", "x,", ",x", ","), "+-."),
        (table("included,Eligible age,Includes children", "1,n,y", ",y,y"), "+."),
        (table("include_ann,include_bo", "y,y", "y,n"), "+!"),
        (table("Include in review?,Exclude", "y,", "n,too old"), "+-"),
        (table("Title/abstract screening,Full text decision", "1,", "0,"), "+-"),
        (table("Reviewer 1,Reviewer 2", "y,y", "y,n", "n,", "y,maybe"), "+!-!"),
        (table("Ann,Bo,Final", "Include,Exclude,Exclude", "Include,Include,"), "-+"),
        (table("decision_ann,decision_bo,Reviewer", "1,1,Ann", "1,0,Bo"), "+!"),
        (table("included,asreview_label,asreview_time", "1,1,", ",0,2025", ",,"), "+-."),
        (table("included,asreview_prior,asreview_ranking", "1,1,1", "0,0,2"), "+-"),
        (table("label,Decision", "Asthma,include", "Hips,exclude"), "+-"),
        (table("Decision,Reviewer", "Include,1", ",1", ",2"), "+.."),
        (table("Decision,Reviewer 1 done,Second reviewer needed", "no,yes,no", ",yes,yes"), "-."),
        (table("Decision,AI suggestion,Decisions agree", "1,include,TRUE", ",exclude,TRUE"), "+."),
        (table('"Decision (0=include, 1=exclude)"', 0, 1, ""), "+-."),
        (table("Include (1=yes; 2=no; 3=unsure)", 1, 2, 3), "+-?"),
        (table("Decision (1=yes; 2=exclude)", 1, 2), "+-"),
        (table("Excluded (1=yes 0=no)", 1, 0), "-+"),
        (table("Recommendation,Reviewer 1 done", "Include,yes", "Exclude,yes", ",yes"), "+-."),
        (table("Decision,Decision", "Include,Include", "Include,Exclude"), "+!"),
        (table("Decision,Decision.1", "Include,Exclude"), "!"),
        (table("Decision 1,Decision 2,Decision", "Include,Exclude,Exclude"), "-"),
        (table("Reviewer 1,Reviewer 2,Consensus", "y,n,yes", "n,n,no", "n,n,Include"), "+-+"),
        (table("Include,Exclude,Maybe", "1,0,0", "0,1,0", "0,0,1", "0,,", ",0,"), "+-.-."),
        (
            table("INCLUDE on abstract,EXCLUDE on date,EXCLUDE on age", "1,0,0", "0,0,1", "0,0,0"),
            "+-.",
        ),
        ("pmid;included\n401440;1\n401441;0\n", "+-"),
    ],
)
def test_columns(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    "layout",
    [
        "TY  - JOUR\nTI  - Paper\nN1  - {}\nER  - \n\n",
        "%0 Journal Article\n%T Paper\n%Z {}\n\n",
        "@article{{key,\n title={{Paper}},\n note={{{}}}\n}}\n",
    ],
)
def test_notes(layout):
    notes = [
        'RAYYAN-INCLUSION: {"Ann"=>"Included", "Bo"=>"Included"} | RAYYAN-LABELS: Excluded',
        'Cited By: 3 | RAYYAN-INCLUSION: {"Ann"=>"Excluded"} | RAYYAN-EXCLUSION-REASONS: age',
        'RAYYAN-INCLUSION: {"Ann"=>"Included", "Bo"=>"Excluded"}',
        'RAYYAN-INCLUSION: {"Ann"=>"Maybe"}',
        "<p>ASReview_relevant</p>",
        "ASReview_irrelevant",
        "ASReview_not_seen",
        "Included in another review",
    ]
    assert read("".join(map(layout.format, notes))) == "+-!?+-.."
    assert read(table("notes", *('"' + n.replace('"', '""') + '"' for n in notes))) == "+-!?+-.."


@pytest.mark.parametrize(
    ("text", "named", "problem"),
    [
        (table("included,decision", "1,0"), (), "included, decision. Name one with --label-column"),
        (table("TiAb decision,Full text decision", "1,0"), (), "several columns"),
        (table("label_included,label_abstract_screening", "0,1"), (), "several columns"),
        (table("included", 1, 0, "hm"), (), "line 4: 'hm' in the column included.*--label-column"),
        (
            table("Reviewer 1,Reviewer 2,Consensus", "y,y,yes", "n,n,yes"),
            (),
            "may only say whether",
        ),
        (table("included", 1, 2), (), "line 3: '2'"),
        (table("included", 1), ["includd"], "Did you mean 'included'"),
    ],
)
def test_what_is_unclear_is_an_error(text, named, problem):
    with pytest.raises(DataError, match=problem):
        read(text, named)


def test_named_columns():
    text = table("A,B,included", "1,1,0", "0,1,1")
    assert (read(text, ["a"]), read(text, ["A", "B"])) == ("+-", "+!")


@pytest.mark.parametrize(
    "text",
    [
        table("label", "Asthma; children", "Hip fractures", ""),
        table("label", 0, 1, 1, 2),
        table("included", 1, "yes", "from the last review"),
        table("included", "2019 review", "", "2021 update"),
        table("included,decision", "1,Include"),
        table("Open access,Included children,Screened by", "yes,y,Ann", "no,n,"),
    ],
)
def test_a_plain_list_of_seeds_has_no_decisions(text):
    assert read(text, of_labels=False) is None
