"""Edge lists as programs, spreadsheets and people write them."""

import numpy as np
import pytest
from graph_files import expected, load, named

from lovasz.errors import InputError
from lovasz.formats.text import fields
from lovasz.formats.text.decoded import Text

NUMBERS = expected("1~2", "2~3", "3~10")
WORDS = expected("ann~bob", "bob~cy", "cy~di")
PEOPLE = expected("Ann Lee~Zoë", "Zoë~Bo Li", "Bo Li~李")


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n3 10",
        "  1   2  \n\n 2\t3\n \n3 10\n\n",
        "1\t2\n2 3\n3\t\t10\n",
        "1 2\t0.5\n2 3\t1\n3 10\t7\n",
        "1,2\n2,3\n3,10\n",
        "1, 2\n2 ,3\n3 10\n",
        "1 2\n2,3\n3; 10\n",
        "1;2;0,5\n2;3;1,5\n3;10;2\n",
        "1 2 0,5\n2 3 1,5\n3 10 2,5\n",
        "1|2\n2|3\n3|10\n",
        "1,2,\n2,3,\n3,10,\n,,\n,,\n",
        ",,\n,1,2\n,2,3\n,3,10\n",
        '"1","2"\n"2","3"\n"3","10"\n',
        "# a, b; c\n% d\n// e\n1 2 # first\n#4 5\n2 3\n3 10\n",
        "1,2 # first\n#4,5\n2,3\n3,10\n",
        "1 2 {'weight': 1, 'c': 2}\n2 3 {}\n3 10 {'weight': 3, 'c': 4}\n",
        "1.0,2.0\n2.0,3\n3.00,10.0\n",
        "1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n3.000e+00 1.000e+01\n",
        "source,target\n1,2\n2,3\n3,10\n",
        "source,target\n1,2\n2,3\nsource,target\n3,10\n",
        "u v\n1 2\n2 3\n3 10\n",
        "Knoten A;Knoten B\n1;2\n2;3\n3;10\n",
        "From Node   To Node\n1 2\n2 3\n3 10\n",
        "id,Weight,Target,Source\n7,5,2,1\n8,5,3,2\n9,5,10,3\n",
        "id,x,y\n7,1,2\n8,2,3\n9,3,10\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,10\n",
        '"","V1","V2"\n"1",1,2\n"2",2,3\n"3",3,10\n',
        '"V1" "V2"\n"1" 1 2\n"2" 2 3\n"3" 3 10\n',
        "sep=;\nfrom;to\n1;2\n2;3\n3;10\n",
        "My small graph\n1 2\n2 3\n3 10\n",
        "Graph 7\n\n1 2\n2 3\n3 10\n",
        "Roads, 2024\nExported: 2024-01-02\n\nsource,target\n1,2\n2,3\n3,10\n",
        "source,target,weight\nid,id,km\n1,2,5\n2,3,5\n3,10,5\nTotal,15,15\n",
        "```\n1 2\n2 3\n3 10\n```\n",
        "| from | to |\n|---|---|\n| 1 | 2 |\n| 2 | 3 |\n| 3 | 10 |\n",
        "1 -> 2\n2 -> 3\n3->10\n",
        "1 -- 2;\n2 -- 3;\n3 -- 10;\n",
        "1-2\n2-3\n3-10\n",
        "(1, 2)\n(2, 3)\n(3, 10)\n",
        'source,target,note\n1,2,"two\n4,5\nlines"\n2,3,"a ""b"""\n3,10,5" disk\n',
    ],
)
def test_numbers_in_any_layout(tmp_path, suffix, content):
    graph, _ = load(tmp_path, "g" + suffix, content)
    assert named(graph) == NUMBERS
    assert graph.labels.objects() == [1, 2, 3, 10]


@pytest.mark.parametrize(
    "content",
    [
        "ann bob\nbob cy\ncy di\n",
        "ann\tbob\nbob cy\ncy\tdi\n",
        "ann\t\tbob\nbob\tcy\ncy\t\t\tdi\n",
        "ann, bob\nbob, cy\ncy, di\n",
        "ann bob 1,5\nbob cy 2,5\ncy di 3,5\n",
        "ann bob {'w': 1, 'c': 2}\nbob cy {'w': 1, 'c': 2}\ncy di {'w': 1, 'c': 2}\n",
        "ann,bob,friend\nbob,cy,enemy\ncy,di,friend\n",
        "ann,bob,n/a\nbob,cy,1\ncy,di,2\n",
        "SOURCE TARGET\nann bob\nbob cy\ncy di\n",
        "#source,target\nann,bob\nbob,cy\ncy,di\n",
        "# who, whom\nann,bob\nbob,cy\ncy,di\n",
        "person,friend\nann,bob\nbob,cy\ncy,di\n",
        "gene_a,gene_b\nann,bob\nbob,cy\ncy,di\n",
        "Node 1;Node 2\nann;bob\nbob;cy\ncy;di\n",
        "wer,wen,Stärke\nann,bob,1\nbob,cy,2\ncy,di,3\n",
        "Who knows whom\n\nann bob\nbob cy\ncy di\n",
        "Who knows whom,\n,\nann,bob\nbob,cy\ncy,di\n",
        "Friends\nfrom,to\nann,bob\nbob,cy\ncy,di\n",
        "from,to,weight\nann,bob,1\nbob,cy,2\ncy,di,3\nTotal,,6\n",
        "('ann', 'bob')\n('bob', 'cy')\n('cy', 'di')\n",
        "ann - bob\nbob - cy\ncy - di\n",
    ],
)
def test_words_in_any_layout(tmp_path, content):
    graph, _ = load(tmp_path, "g.txt", content)
    assert named(graph) == WORDS
    assert graph.labels.objects() == ["ann", "bob", "cy", "di"]


@pytest.mark.parametrize(
    "content",
    [
        "Ann Lee,Zoë\nZoë,Bo Li\nBo Li,李\n",
        "Ann Lee\tZoë\nZoe\u0308\tBo\xa0Li\nBo Li\t李\n",
        ' Ann Lee ; Zoë \n" Zoë";Bo Li\nBo Li;"李"\n',
        '"Ann Lee" Zoë\nZoë "Bo Li"\n"Bo Li" 李\n',
        "Ann Lee -> Zoë\nZoë -> Bo Li\nBo Li -> 李\n",
    ],
)
def test_names_with_spaces(tmp_path, content):
    assert named(load(tmp_path, "g.txt", content)[0]) == PEOPLE


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("a b\n", ["a~b"]),
        ("a,b\nc,d\n", ["a~b", "c~d"]),
        ("u v\nv w\n", ["u~v", "v~w"]),
        ("node1 node2\nnode3 node4\n", ["node1~node2", "node3~node4"]),
        ("hub 1\n1 2\n2 3\n3 4\n4 5\n", ["hub~1", "1~2", "2~3", "3~4", "4~5"]),
        ("alice,1\nbob,2\ncy,1\n", ["alice~1", "bob~2", "cy~1"]),
        ("go from\nfrom to\nto go\n", ["go~from", "from~to", "to~go"]),
        ("start end\nstart a\na end\n", ["start~end", "start~a", "a~end"]),
        ("s a 3\nsource target 5\n", ["s~a", "source~target"]),
        ("7 007\n007 -7\n", ["7~007", "007~-7"]),
        ("1.1 1.10\n1.10 1.2\n", ["1.1~1.10", "1.10~1.2"]),
        ("10.0.0.1 10.0.0.2\n10.0.0.2 10.0.0.3\n", ["10.0.0.1~10.0.0.2", "10.0.0.2~10.0.0.3"]),
        (
            f"{2**63 - 9} 5\n{2**64 + 5} {'9' * 5000}\n",
            [f"{2**63 - 9}~5", f"{2**64 + 5}~{'9' * 5000}"],
        ),
        (f"{10**18} -{10**18}\n5 {10**18}\n", [f"{10**18}~-{10**18}", f"5~{10**18}"]),
        ("#python,#java\n#java,ann\n", ["#python~#java", "#java~ann"]),
        ("tag,user\n#python,ann\n#java,ann\n#c,bob\n", ["#python~ann", "#java~ann", "#c~bob"]),
        ("# tags\n#python #java\n#java C#\n", ["#python~#java", "#java~C#"]),
        ('"Lee, Ann","say ""hi"""\nsay "hi",x\n', ['Lee, Ann~say "hi"', 'say "hi"~x']),
        ('"Weird Al" Yankovic,b\nb,c\n', ['"Weird Al" Yankovic~b', "b~c"]),
        ("Lee, Ann\tLi, Bo\nLi, Bo\tWu, Cy\n", ["Lee, Ann~Li, Bo", "Li, Bo~Wu, Cy"]),
        ("Lee, Ann;Li, Bo\nLi, Bo;Wu, Cy\n", ["Lee, Ann~Li, Bo", "Li, Bo~Wu, Cy"]),
        ("(0,0) (0,1)\n(0,1) (1,1)\n", ["(0,0)~(0,1)", "(0,1)~(1,1)"]),
        ("sp|P1|A sp|P2|B\nsp|P2|B sp|P3|C\n", ["sp|P1|A~sp|P2|B", "sp|P2|B~sp|P3|C"]),
        ("a--b c\nc d--e\n", ["a--b~c", "c~d--e"]),
        ("from,to\n#x,a\na,b\nb,c\n", ["#x~a", "a~b", "b~c"]),
        ("graph tree {}\ntree leaf {}\n", ["graph~tree", "tree~leaf"]),
        ("c d\np q\n", ["c~d", "p~q"]),
        ('"NA",null\nnull,nan\n', ["NA~null", "null~nan"]),
    ],
)
def test_rows_that_only_look_like_something_else(tmp_path, content, edges):
    assert named(load(tmp_path, "g.txt", content)[0]) == expected(*edges)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    content = "source,target\nAnn Lee,Zoë\nZoë,Bo Li\nBo Li,李\n".replace("\n", line_end)
    graph, warning = load(tmp_path, "g.CSV", content.encode(encoding))
    assert (named(graph), warning) == (PEOPLE, "")


def test_a_code_page_is_guessed_aloud_or_named(tmp_path):
    graph, warning = load(tmp_path, "g.csv", "Zoë;€\n".encode("cp1252"))
    assert named(graph) == expected("Zoë~€") and "--encoding" in warning
    graph, warning = load(tmp_path, "g.csv", "Аня;Боб\n".encode("cp1251"), encoding="cp1251")
    assert (named(graph), warning) == (expected("Аня~Боб"), "")
    graph, _ = load(tmp_path, "g.csv", "Zoë,a\n".encode() + "Zoë,b\n".encode("cp1252"))
    assert named(graph) == expected("Zoë~a", "Zoë~b")


@pytest.mark.parametrize("thousand", ["1.000", "1,000", "1\u202f000", "1'000"])
def test_a_displayed_number_is_that_number(tmp_path, thousand):
    graph, warning = load(tmp_path, "g.csv", f"1;2\n2;3\n3;{thousand}\n{thousand};5\n1000;2\n")
    assert named(graph) == expected("1~2", "2~3", "3~1000", "1000~5", "1000~2")
    assert "as the number 1000" in warning


def test_one_warning_counts_what_changed(tmp_path):
    content = "# Directed graph\n1 2\n2 1\n1 2\n3 3\n9\n"
    graph, warning = load(tmp_path, "g.txt", content)
    assert named(graph) == expected("1~2", lone=["3", "9"])
    assert "direction of 4 arcs, dropped 1 loop, merged 2 repeated edges" in warning


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("from,to,weight\n1,,5\n1,2,5\n", "1 of the rows lack one end"),
        ("1 2\n2 3\n3 4\n4 5\n5 6x\n", "'6x' is a node too"),
        ("New York Boston\nBoston Salem\n", "only two words of line 1"),
        ("5 4\n1 2\n2 3\n3 4\n4 5\n", "--header if it counts"),
        ("wer wen\n1 2\n", "--no-header"),
        ("wer,wen\nann,bob\nbob,cy\n", "--header if they name the columns"),
        ("source,target\n", "no edges and no nodes"),
        ("a/b\nb/c\n", "--separator"),
        ("1,2\n2,3\n3,4\n4,5\n#N/A,5\n", "'#N/A' is a node too"),
    ],
)
def test_a_doubtful_reading_is_announced(tmp_path, content, note):
    assert note in load(tmp_path, "g.txt", content)[1]


@pytest.mark.parametrize(
    ("content", "header"),
    [
        ("eve,al\nann,bob\nbob,cy\n", False),
        ("eve,al\nann,bob\nbob,cy\ndi,ed\n", None),
        ("eve,al\nann,bob\nbob,al\n", None),
    ],
)
def test_a_first_row_is_not_doubted_without_evidence(tmp_path, content, header):
    graph, warning = load(tmp_path, "g.csv", content, header=header)
    assert (graph.labels[0], warning) == ("eve", "")


def test_the_sides_of_a_bipartite_konect_file_stay_apart(tmp_path):
    graph, _ = load(tmp_path, "out.pairs", "% bip unweighted\n1 1\n2 1\n")
    assert named(graph) == expected("1~3", "2~3")


def test_options_override_detection(tmp_path):
    def edges(content, **options):
        return named(load(tmp_path, "g.txt", content, **options)[0])

    assert edges("from to\na b\n", header=False) == expected("from~to", "a~b")
    assert edges("3 1\n1 2\n", header=True) == expected("1~2")
    assert edges("a b:c,d\n", separator=":") == expected("a b~c,d")
    assert edges("a,likes,b\n", columns="1,3") == expected("a~b")
    assert edges("p,q,r\na,likes,b\n", columns=("R", "p")) == expected("a~b")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('a,b\nb,c\n"c,d\nd,e\n', {}, "line 3: this quote is never closed"),
        ("target,weight\na,1\nb,2\n", {}, "only one column of nodes"),
        ("a,b\n", {"columns": "1,9"}, "from 1 to 2"),
        ("a,b\n", {"separator": "::"}, "one ASCII character"),
        ("a,b\n", {"encoding": "klingon"}, "not an encoding"),
        ("a,b\n", {"colors": 2}, "does not apply"),
        ("a,b\n", {"format": "tlp"}, "choose from"),
        ("", {}, "is empty"),
        (b"PK\x03\x04....", {}, "save the sheet as CSV"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, options, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, "g.csv", content, **options)


@pytest.mark.parametrize("name", ["{}", "n{}", "{}" + "0" * 12])
def test_rows_across_blocks(tmp_path, name):
    """Quoted line breaks straddle the blocks, and the table of names has to grow."""
    names = [name.format(i + 1) for i in range(40_001)]
    rows = (f'{names[i]},{names[i + 1]},"x\n7,9\n{"y" * (i % 9)}"\n' for i in range(40_000))
    graph, warning = load(tmp_path, "g.csv", "".join(rows))
    assert graph.labels.strings() == names and not warning
    assert graph.edge_array().tolist() == [[i, i + 1] for i in range(40_000)]


def test_full_width_digits_among_numbers(tmp_path):
    graph, _ = load(tmp_path, "g.csv", "1,2\n2,3\n3,10\n１０,3\n")
    assert named(graph) == NUMBERS


@pytest.mark.parametrize("separator", " \t,;")
def test_the_shortcut_for_plain_rows_agrees_with_the_full_reader(separator):
    random, dialect, taken = np.random.default_rng(0), fields.Dialect(ord(separator), (0, 1)), 0
    names = ["0", "7", "10", "999999999"] * 6 + ["07", "4294967296", "-1", "1.0", "", "a"]
    gaps = [separator] * 12 + [" ", "\t", ",", separator * 2, "\n"]
    for _ in range(300):
        rows = (random.choice(names) + random.choice(gaps) + random.choice(names) for _ in "ab")
        text = Text("".join(row + "\n" for row in rows).encode(), "rows")
        if (plain := fields.plain_pairs(text, 0, len(text.raw), dialect)) is not None:
            found, taken = fields.split(text, 0, len(text.raw), dialect), taken + 1
            assert plain.tolist() == fields.integers(text.data, found.spans).tolist()
            assert not found.counts.any()
    assert 30 < taken < 200
