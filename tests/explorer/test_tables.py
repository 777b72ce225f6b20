"""The shared reader: headers, and lists of arguments as people type them."""

import io

import pytest

from fitwave._tables.records import read_records
from fitwave._tables.table import read_table

PLAIN = {"N": "1000000", "U": "1e-05", "s": "0.02"}


def records(text):
    return read_records(io.StringIO(text), ["N", "U", "s", "model", "deleterious"], "NUs", "NUs")


@pytest.mark.parametrize(
    "text",
    [
        "n,u,S\n1e6,1e-5,0.02\n",
        "N;U;s\n1000000;0,00001;0,02\n",
        'N,U,s\n"1,000,000",0.00001,0.02\n',
        "name,N,U,s\nplain,1e6,1e-5,0.02\n",
        "My populations, May\n\nN,U,s\n10^6,1×10⁻⁵,.02\n",
        "sep=;\r\nN;U;s\r\n1.000.000;1E-05;0,02\r\n",
        ",N,U,s,model\n0,1e6,1e-5,0.02,\n",
    ],
)
def test_lists_read_alike(text):
    assert [record for _, record in records(text).rows] == [PLAIN]


def test_text_stays_as_typed_and_other_columns_are_reported():
    found = records('label,N,U,s,deleterious\na,"dilution:1e4,100",1e-5,0.02,"1,100"\n')
    assert found.rows == [(2, PLAIN | {"N": "dilution:1e4,100", "deleterious": "1,100"})]
    assert found.other_columns == ["label"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("N,U\n1e6,1e-5\n", "no column s .* 'N', 'U'"),
        ("N,U,s,deleterous\n1e6,1e-5,0.02,1\n", "call it deleterious"),
        ("N,U,s,S\n1e6,1e-5,0.02,0.1\n", "occurs twice"),
        ("N,U,s\n1e6,,0.02\n", "row 2: U is empty"),
        ("N;U;s\n1.000;1e-5;2e-2\n", "row 2: '1.000' .* thousands"),
        ("N,U,s\ndilution:1e4,100,1e-5,0.02\n", "row 2 has 4 cells"),
    ],
)
def test_doubtful_lists_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        records(text)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("tube,epoch,y,flag\nA,0,0,n\nA,5,0.25,n\n", ["tube", "epoch", "y", "flag"]),
        ("tube;n of the first;last\nA;0,5;0,25\n", ["tube", "n of the first", "last"]),
        ("Run 3, second try\na,b,c\nx,1,0.5\n", ["a", "b", "c"]),
    ],
)
def test_an_unknown_header_is_still_found(text, names):
    assert read_table(io.StringIO(text), lambda row: (False, row.count("n"))).names == names
