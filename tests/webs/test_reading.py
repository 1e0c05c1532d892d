"""One web, saved in every way that people save it, is read as the same web."""

import contextlib

import networkx
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symeco import InputError, read_web

# Latin names, so that no word gives the direction away.
SHARES = {
    ("Idotea", "Pilayella"): 1,
    ("Gobius", "Idotea"): 0.75,
    ("Gobius", "Pilayella"): 0.25,
    ("Mergus", "Gobius"): 0.9,
    ("Mergus", "Idotea"): 0.1,
}
SPECIES = {"Pilayella", "Idotea", "Gobius", "Mergus"}
ROWS = [f"{consumer},{food},{share}" for (consumer, food), share in SHARES.items()]
LIST = "\n".join(["consumer,resource,share", *ROWS]) + "\n"
MATRIX = ",Idotea,Gobius,Mergus\nPilayella,1,0.25,0\nIdotea,0,0.75,0.1\nGobius,0,0,0.9\n"
GML_NODES = 'node [ id 0 label "Pilayella" ] node [ id 1 label "Idotea" ]\n' + (
    'node [ id 2 label "Gobius" ] node [ id 3 label "Mergus" ]\n'
)
ARCS = [(0, 1, 1), (1, 2, 0.75), (0, 2, 0.25), (2, 3, 0.9), (1, 3, 0.1)]
PAJEK = '*Vertices 4\n1 "Pilayella" 0.1 0.2\n2 Idotea\n3 "Gobius"\n4 "Mergus"\n'
SCOR_FLOWS = "".join(f" {a + 1} {b + 1} {w}\n" for a, b, w in ARCS)
SCOR = "A shore\n 4 4\nPilayella\nIdotea\nGobius\nMergus\n1 .5E 02\n-1\n1 9\n-1\n-1\n-1\n"
SCOR += SCOR_FLOWS + "-1"

WEIGHTED = {
    "list": LIST,
    "list, upper case": LIST.replace("consumer,resource,share", "CONSUMER, RESOURCE ,Share"),
    "list, tabs": LIST.replace(",", "\t"),
    "list, spaces": "# from a survey\n" + LIST.replace(",", "  "),
    "list, decimal commas": LIST.replace(",", ";").replace(".", ","),
    "list, titles": "Shore web, 2019\nSurveyed by boat\n\n" + LIST + "\nSource: our survey\n",
    "list, blank rows": LIST.replace("\n", "\n,,\n\n"),
    "list, stray spaces": LIST.replace("Gobius,I", " Gobius\u00a0,I").replace("s,0", "s ,0"),
    "list, other case": LIST.replace("Mergus,Idotea", "MERGUS,idotea"),
    "list, odd spelling first": LIST.replace("Idotea,P", "IDOTEA.,P"),
    "list, header twice": LIST.replace(ROWS[3], "consumer,resource,share\n" + ROWS[3]),
    "list, Excel's hint": "sep=;\n" + LIST.replace(",", ";"),
    "list, split weight": LIST.replace("0.75", "0.5\nGobius,Idotea,0.25"),
    "list, zero weight": LIST + "Mergus,Pilayella,0\n",
    "list, many columns": "id,pred.group,pred.name,prey.name,prey.weight,diet share\n"
    + "".join(
        f"{i},animal,{c},{food},{i + 7},{w}\n" for i, ((c, food), w) in enumerate(SHARES.items())
    ),
    "list, target first": "\n".join(["target,source,weight", *ROWS]),
    "list, no header": "\n".join(ROWS),
    "list, unknown header": "\n".join(["Art 1,Art 2,value", *ROWS]),
    "list, named once": "Predator,Prey,Share\nIdotea,Pilayella,1\nGobius,Idotea,.75\n"
    ",Pilayella,.25\n,Total,1\nMergus,,\n,Gobius,.9\n,Idotea,.1\n",
    "list, ditto": LIST.replace("Gobius,P", "〃,P").replace("Mergus,I", "ditto,I"),
    "list, two header rows": "Predator,,Prey,,Diet\nCode,Latin name,Code,Latin name,%\n"
    + "".join(f"{c[0]},{c},{food[0]},{food},{100 * w:g}\n" for (c, food), w in SHARES.items()),
    "list, German": "Räuber;Beute;Anteil\n" + "\n".join(ROWS).replace(",", ";").replace(".", ","),
    "list, Markdown": "\n".join(
        f"| {row.replace(',', ' | ')} |" for row in ["Predator,Prey,Share", "---,---,---", *ROWS]
    ),
    "list, from a PDF": LIST.replace("0.75", "7.5×10⁻¹")
    .replace("0.25", "0·25")
    .replace("0.9", "0.9 ± 0.05")
    .replace("0.1", "0.1*")
    .replace("Mergus,G", "𝑀𝑒𝑟𝑔𝑢𝑠,G"),
    "matrix": MATRIX,
    "matrix, Ecopath stages": "No,Prey,2,3,4\n1,Pilayella,1,.25,\n2,Idotea,,.75,.1\n,Gobies,,,\n"
    "3,Gobius,,,.9\n4,Mergus,,,\n,Values are shares by weight.,,,\n",
    "matrix, names last": "Idotea,Gobius,Mergus,Prey\n1,.25,0,Pilayella\n0,.75,.1,Idotea\n"
    "0,0,.9,Gobius\n",
    "matrix, turned": ",Pilayella,Idotea,Gobius\nIdotea,1,,\nGobius,.25,.75,\nMergus,,.1,.9\n",
    "matrix, shuffled": ",Mergus,Idotea,Gobius\nGobius,.9,,\nPilayella,,1,.25\nIdotea,.1,,.75\n",
    "matrix, header case": MATRIX.replace("Idotea,Gobius,Mergus", "IDOTEA,gobius,Mergus"),
    "matrix, decimal commas": MATRIX.replace(",", ";").replace(".", ","),
    "matrix, quoted commas": MATRIX.replace("0.25", '"0,25"')
    .replace("0.75", '"0,75"')
    .replace("0.1", '"0,1"')
    .replace("0.9", '"0,9"'),
    "matrix, percent signs": "x,Idotea,Gobius,Mergus\nPilayella,100%,25 %,-\nIdotea,NA,75%,10%\n"
    "Gobius,,,90%",
    "matrix, percentages": ",Idotea,Gobius,Mergus\nPilayella,100,25\nIdotea,,75,10\nGobius,,,90",
    "matrix, write.table": MATRIX[1:].replace(",", " "),
    "matrix, totals": ",Idotea,Gobius,Mergus,Total\nPilayella,1,.25,0,1.25\nIdotea,0,.75,.1,.85\n"
    "Gobius,0,0,.9,.9\nImport,0,0,0,0\nSum,1,1,1,3\n(1 - Sum),0,-1E-9,0,\n",
    "matrix, label columns": "Table 2. Diets\n\nGroup,Name,Idotea,Gobius,Mergus,Trophic level\n"
    "flora,Pilayella,1,.25,0,1\nfauna,Idotea,0,.75,.1,2\nfauna,Gobius,0,0,.9,2.75\n* by weight\n",
    "matrix, group headings": MATRIX.replace("\nPil", "\nFlora,,,\nPil").replace(
        "\nIdo", "\nFauna\nIdo"
    ),
    "matrix, captions": ",Predator,,\nPrey" + MATRIX,
    "matrix, Ecopath ids": ",Prey \\ predator,2,3,4\n1,Pilayella,1,.25,\n2,Idotea,,.75,.1\n"
    "3,Gobius,,,.9\n4,Mergus,,,\n5,Import,,,\n6,Sum,1,1,1\n",
    "matrix, ids in names": "Prey,2,3,4\n1. Pilayella,1,.25,\n2. Idotea,,.75,.1\n3. Gobius,,,.9\n"
    "4. Mergus,,,\n",
    "matrix, ids over names": ",,2,3,4\nNo.,Name,Idotea,Gobius,Mergus\n1,Pilayella,1,.25,0\n"
    "2,Idotea,0,.75,.1\n3,Gobius,0,0,.9\n",
    "matrix, codes": "Code,Name,IDO,GOB,MER\nPIL,Pilayella,1,.25,0\nIDO,Idotea,0,.75,.1\n"
    "GOB,Gobius,0,0,.9\nMER,Mergus,0,0,0\n",
    "matrix, counted columns": ",V1,V2,V3,V4\nPilayella,0,1,.25,0\nIdotea,0,0,.75,.1\n"
    "Gobius,0,0,0,.9\nMergus,0,0,0,0\n",
    "matrix, no row names": "Pilayella,Idotea,Gobius,Mergus\n0,1,.25,0\n0,0,.75,.1\n0,0,0,.9\n"
    "0,0,0,0\n",
    "matrix, no column names": "Pilayella,0,1,.25,0\nIdotea,0,0,.75,.1\nGobius,0,0,0,.9\n"
    "Mergus,0,0,0,0\n",
    "Pajek": PAJEK + "*Arcs\n" + SCOR_FLOWS,
    "Pajek, matrix": PAJEK + "*Matrix\n0 1 .25 0\n0 0 .75 .1\n0 0 0 .9\n0 0 0 0\n",
    "SCOR": SCOR,
    "SCOR, no biomass": SCOR.replace("1 .5E 02\n-1\n", ""),
    "GML": f'Creator "igraph"\ngraph\n[ directed 1\n{GML_NODES}'
    + "".join(f"edge [ source {b} target {a} weight {w} ]\n" for a, b, w in ARCS)
    + "]",
}
UNWEIGHTED = {
    "list": "prey,predator\n" + "".join(f"{food},{c}\n" for c, food in SHARES),
    "list, repeats": "prey,predator\n" + "".join(f"{food},{c}\n" for c, food in SHARES) * 2,
    "list, verbs": "sourceTaxonName,interactionTypeName,targetTaxonName\nPilayella,eatenBy,Idotea\n"
    + "".join(f"{c},preysOn,{food}\n" for c, food in SHARES),
    "list, other verbs": "source_taxon_name,interaction_type,target_taxon_name\n"
    "Pilayella,hasEpiphyte,Gobius\nIdotea,interactsWith,Mergus\n"
    + "".join(f"{food},preyedUponBy,{c}\n" for c, food in SHARES),
    "list, kinds": "from,to,type\nMergus,Pilayella,mutualism\n"
    + "".join(f"{food},{c},predation\n" for c, food in SHARES),
    "list, prey named once": "Prey,Predator\nPilayella,Idotea\n,Gobius\nIdotea,Gobius\n,Mergus\n"
    "Gobius,Mergus\n",
    "list, a basal species last": "Prey,Predator\n"
    + "".join(f"{food},{c}\n" for c, food in SHARES)
    + ",Pilayella\n",
    "list, traits and diets": "Species,Trophic level,Biomass,Prey\nPilayella,1,9,\n"
    "Idotea,2,8,Pilayella\nGobius,3,7,Idotea; Pilayella\nMergus,4,6,Gobius; Idotea\n",
    "sentences": "Idotea eats Pilayella.\nGobius feeds on Idotea and Pilayella\n"
    "Mergus: Gobius, Idotea\n",
    "list, R's header": "V1,V2\n" + "".join(f"{food},{c}\n" for c, food in SHARES),
    "list, references first": "ref,a,b\n" + "".join(f"Ek 1990,{food},{c}\n" for c, food in SHARES),
    "list, diets in cells": "Species,Diet\nPilayella,\nIdotea,Pilayella\n"
    'Gobius,"Idotea, Pilayella"\nMergus,Gobius; Idotea\n',
    "list, a column a prey": "Predator,Prey 1,Prey 2\nIdotea,Pilayella,\nGobius,Idotea,Pilayella\n"
    "Mergus,Gobius,Idotea\n",
    "list, one role": "Species,Eaten by\n" + "".join(f"{food},{c}\n" for c, food in SHARES),
    "matrix, marks": ",Idotea,Gobius,Mergus\nPilayella,x,X,\nIdotea,,x,x\nGobius,,,x\n",
    "matrix, stated": "Rows are predators; columns are prey\n,Pilayella,Idotea,Gobius\n"
    "Idotea,1,0,0\nGobius,1,1,0\nMergus,0,1,1\n",
    "Pajek, lists": PAJEK + "*Arcslist\n1 2 3\n2 3 4\n3 4\n",
    "GML, undirected": f"graph [\n{GML_NODES}"
    + "".join(f"edge [ source {a} target {b} ]\n" for a, b, _ in ARCS * 2)
    + "]",
    "arrows": "Pilayella -> Idotea -> Gobius → Mergus\nMergus <- Idotea; Pilayella --> Gobius\n",
}


def weights(web):
    return {(link.consumer, link.resource): link.weight for link in web.links}


@pytest.fixture
def read(tmp_path):
    def saved_and_read(text, encoding="utf-8", **options):
        (tmp_path / "web.txt").write_bytes(text.encode(encoding))
        return read_web(tmp_path / "web.txt", **options)

    return saved_and_read


@pytest.mark.parametrize("form", WEIGHTED)
def test_every_layout_gives_the_same_shares(read, form):
    web = read(WEIGHTED[form])
    assert (set(web.species), weights(web)) == (SPECIES, SHARES)


@pytest.mark.parametrize("form", UNWEIGHTED)
def test_every_layout_gives_the_same_links(read, form):
    web = read(UNWEIGHTED[form])
    assert (set(web.species), weights(web)) == (SPECIES, dict.fromkeys(SHARES, 1))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("form", ["list", "matrix", "Pajek", "SCOR", "GML"])
def test_encodings_and_line_ends(read, form, encoding):
    web = read(WEIGHTED[form].replace("Mergus", "Gänsesäger").replace("\n", "\r\n"), encoding)
    assert web.top_predators == ("Gänsesäger",)
    assert len(web.links) == 5


def test_graphs_frames_and_dicts(tmp_path):
    graph = networkx.DiGraph([(food, c, {"weight": w}) for (c, food), w in SHARES.items()])
    graph.add_node("Loner", biomass=2.5)
    networkx.write_graphml(graph, tmp_path / "web.graphml")
    for source in (graph, graph.reverse(), tmp_path / "web.graphml"):
        web = read_web(source)
        assert weights(web) == SHARES
        assert "Loner" in web.species and web.biomass == {"Loner": 2.5}
    diets = {c: {f: w for (d, f), w in SHARES.items() if d == c} for c, _ in SHARES}
    assert weights(read_web(diets)) == SHARES
    assert read_web({"hare": "grass", "lynx": ["hare"], "grass": None}).basal == ("grass",)
    pandas = pytest.importorskip("pandas")
    listed = pandas.DataFrame([(*k, w) for k, w in SHARES.items()], columns=["con", "res", "w"])
    for frame in (pandas.DataFrame(diets), pandas.DataFrame(diets).T, listed, listed.iloc[::-1]):
        assert weights(read_web(frame)) == SHARES


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([None, *(float(c) if c[:1].isdigit() else c for c in line.split(","))])
    book.save(path)
    return path


def test_the_sheet_with_the_web_is_found(tmp_path):
    traits = "name,mass,length\nIdotea,1,2\nGobius,3,4"
    path = workbook(tmp_path / "w.xlsx", about="a,b\nc,d", traits=traits, diets=MATRIX)
    assert weights(read_web(path)) == SHARES
    path = workbook(tmp_path / "w.xlsx", summer=MATRIX, winter="prey,predator\nIdotea,Gobius")
    assert "--sheet" in read_web(path).warnings[-1]
    assert len(read_web(path, sheet="Winter").links) == 1
    path = workbook(tmp_path / "w.xlsx", traits=traits, diets=MATRIX.replace("0.9", "most"))
    with pytest.raises(InputError, match=r"line 4: in the sheet 'diets'.*'most'"):
        read_web(path)


def test_rows_and_columns_match_by_name_and_not_by_place(read):
    web = read(",urchin,otter\nkelp,1,0\nurchin,0,1\n")
    assert web.species == ("kelp", "urchin", "otter")
    assert set(weights(web)) == {("urchin", "kelp"), ("otter", "urchin")}


def test_names_that_r_has_mangled(read):
    web = read(",Nostoc.sp..1,X3.spined\nNostoc sp. 1,0,1\n3-spined,0,0\nNostoc sp. 2,0,1\n")
    assert web.species == ("Nostoc sp. 1", "3-spined", "Nostoc sp. 2")


@pytest.mark.parametrize("names", ["abc", "xyz", "123", ("resource", "consumer", "predator")])
def test_species_named_like_headings_marks_or_numbers(read, names):
    a, b, c = names
    chain = {(b, a): 1, (c, b): 1}
    assert weights(read(f",{a},{b},{c}\n{a},0,1,0\n{b},0,0,1\n{c},0,0,0\n")) == chain
    assert weights(read(f"from,to\n{a},{b}\n{b},{c}\n")) == chain


def test_bare_numbers(read):
    chain = {("2", "1"): 1, ("3", "2"): 1}
    assert weights(read("0 1 0\n0 0 1\n0 0 0\n")) == weights(read("1 2\n2 3\n")) == chain
    assert weights(read("%%MatrixMarket matrix coordinate\n3 3 2\n1 2 1\n2 3 1\n")) == chain


CRAB = "x,alga,snail,crab,gull\nalga,0,1,1,0\nsnail,0,0,1,0\ncrab,0,0,1,1\ngull,0,0,0,0"


def turned(text):
    return "\n".join(map(",".join, zip(*(r.split(",") for r in text.split("\n")), strict=True)))


@pytest.mark.parametrize(
    ("text", "way", "other"),
    [
        (CRAB, "column-eats-row", "row-eats-column"),
        (turned(CRAB), "row-eats-column", "column-eats-row"),
    ],
)
def test_a_matrix_either_way_round(read, text, way, other):
    web = read(text)
    assert web.trophic_levels == {"alga": 1, "snail": 2, "crab": 3, "gull": 4}
    assert web.orientation == way and f"--orientation {other}" in web.warnings[0]
    assert read(text, orientation=way).warnings == ()
    backwards = read(text, orientation=other)
    assert backwards.basal == ("gull",) and "may be backwards" in backwards.warnings[0]


def test_a_warning_comes_only_where_the_file_leaves_the_direction_open(read):
    for form in ("list", "matrix", "matrix, turned", "matrix, captions", "SCOR"):
        assert read(WEIGHTED[form]).warnings == ()
    assert "nothing in the file" in read(UNWEIGHTED["matrix, marks"]).reason
    assert "--orientation" in read(UNWEIGHTED["matrix, marks"]).warnings[0]
    cited = read("Ek (1990), Food web of the water column\n" + UNWEIGHTED["matrix, marks"])
    assert "nothing in the file" in cited.reason
    mislabelled = read("consumer,resource\ngrass,hare\nhare,lynx\n")
    assert mislabelled.basal == ("lynx",) and "may be backwards" in mislabelled.warnings[0]


def test_pools_and_bookkeeping(read):
    web = read(
        ",plant,worm,Soil litter,detritus feeders,Respiration,Biomass\n"
        "plant,0,2,5,0,3,40\nworm,0,0,1,1,4,3\nSoil litter,0,4,0,2,0,900\nImport,10,0,0,0,0,\n"
    )
    assert web.species == ("plant", "worm", "Soil litter", "detritus feeders")
    assert web.non_living == ("Soil litter",) and web.basal == ("plant", "Soil litter")
    assert web.biomass == {"plant": 40, "worm": 3, "Soil litter": 900}
    notes = " ".join(web.notes)
    assert "2 flows into non-living pools" in notes and "Import, Respiration" in notes
    overruled = read_web("POM -> Total -> eel", living=["pom", "Total"])
    assert (overruled.species, overruled.non_living) == (("POM", "Total", "eel"), ())
    assert read_web("mud -> eel", non_living="mud").non_living == ("mud",)


def test_isolated_species_and_namesakes_stay(read):
    assert read(LIST + "Loner,,\n").species[-1] == "Loner"
    assert "Loner" in read(MATRIX + "Loner,0,0,0\n").species
    assert "Without any link (1): Loner" in str(read_web("a -> b, Loner"))
    twins = read('*vertices 3\n1 "cut short"\n2 "cut short"\n3 eel\n*arcs\n1 3\n2 3\n')
    assert twins.species == ("cut short (1)", "cut short (2)", "eel")


def test_doubts_are_said(read):
    def warned(text):
        return " ".join(read(text).warnings)

    assert "kept as two species" in warned(MATRIX.replace("\nGobius", "\nGobbius"))
    assert "kept as two species" in warned("prey,predator\ngrass,hare\nhares,lynx\n")
    assert "runs both ways" in warned(",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n")
    assert "only one species give no link: 7" in warned(LIST + "Mergus,,0.2\n")
    assert "name above it was taken" in warned(UNWEIGHTED["list, prey named once"])
    assert "No link was read where 'Prey'" in warned(UNWEIGHTED["list, a basal species last"])
    assert "1 row of other kinds than feeding: mutualism" in warned(UNWEIGHTED["list, kinds"])
    assert "got the mean" in warned(LIST.replace("0.9", "NA"))
    assert "decimal mark" in warned("prey;predator;flow\na;b;1,250\nb;c;12\n")
    assert "look garbled" in warned(LIST.replace("Mergus", "SÃ¤ger"))
    chain = "".join(f"s{i},s{i + 1},{8 if i == 3 else 1}\n" for i in range(30))
    assert "slips? s4 eats s3 (8)" in warned("prey,predator,weight\n" + chain)
    assert "number itself: <0.25 (line 2)" in warned(MATRIX.replace("0.25", "<0.25"))
    assert "2 webs" in warned("con,res,foodweb.name\nb,a,lake\nc,b,pond\n")
    assert "--columns" in warned("Jäger,Opfer\nb,a\nc,b\n")
    assert weights(read('prey,predator,flow\na,b,"1,250"\nb,c,0.5\n'))["b", "a"] == 1250
    named = read("Jäger,Opfer,n\nb,a,3\nc,b,4\n", columns=["jäger", "opfer", "n"])
    assert weights(named) == {("b", "a"): 3, ("c", "b"): 4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ('[organisms.hare]\nchoose = ["x", "z"]\n', "a model file already"),
        ('{"a": ["b", "c"]}', "is JSON"),
        ("Ann,Bo\nlake,pond\nhas\ndried\nup\nfor\ngood\n", "no food web was found"),
        ("hello", "no food web was found"),
        ("consumer,resource\n", "no feeding link|no food web"),
        (MATRIX.replace("0.9", "most"), "line 4: the cell of 'Gobius' and 'Mergus' is 'most'"),
        (",b,c\na,1,trace\nb,0,0.99\n", "line 2: the cell of 'a' and 'c' is 'trace'"),
        (MATRIX.replace("0.1", "+"), "line 3: '[+]' stands among numbers"),
        (MATRIX.replace("0.9", "-0.9"), "line 4: .* cannot be negative"),
        (LIST.replace("0.9", "1e999"), "line 5: .* too large"),
        (LIST.replace("Gobius,I", '"Gobius,I'), "line 3: a quotation mark"),
        (MATRIX + MATRIX.partition("\n")[2], "line 5: the rows' names start again"),
        (PAJEK + "*Arcs\n1 7\n", "line 7: '7' is not one of the 4 nodes"),
        (SCOR[:60], "cut short"),
        ("graph [ node [ id 0 ] edge [ source 0 target 5 ] ]", "not valid GML"),
        ("<graphml><graph>", "not valid GraphML"),
        ("a -> b ->", "each arrow needs a species"),
        ("*Vertices 900000000\n", "too large"),
        (",".join(f"s{i}" for i in range(6000)), "too large"),
        ("from,to\n" + "".join(f"a{i},b{i}\n" for i in range(2600)), "5,200 species. The limit"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_files_get_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert "web.txt" in str(caught.value)


@settings(max_examples=400)
@given(st.sampled_from([*WEIGHTED.values(), *UNWEIGHTED.values()]), st.data())
def test_damaged_files_give_a_model_or_a_message(tmp_path_factory, text, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        length = data.draw(st.sampled_from([0, 1, 2, 10, 1000]))
        text = (
            text[:start]
            + data.draw(st.text(',;\n\t "0129.-*[]%ex²٣', max_size=3))
            + text[start + length :]
        )
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text, encoding="utf-8")
    with contextlib.suppress(InputError):
        web = read_web(path)
        assert all(link.weight > 0 and {*link[:2]} <= {*web.species} for link in web.links)
        assert all(web.species) and len(set(web.species)) == len(web.species)
