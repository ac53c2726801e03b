"""Point clouds from tables and pictures."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import motviz as mv
from motviz.io.clouds import clouds_reading
from motviz.io.reading import AmbiguousError, cautions

TWO = {"a": [[0, 1], [2, 3]], "b": [[4, 5]]}


def read(text, **options):
    return clouds_reading(text.encode(), **options)


def points(reading):
    return {name: cloud.tolist() for name, cloud in reading.value.points.items()}


def named(content, name):
    stream = io.BytesIO(content)
    stream.name = name
    return stream


@pytest.mark.parametrize(
    "text",
    [
        "cloud,x,y\na,0,1\nb,4,5\na,2,3",
        "Y (km);X (km);Group\n1,0;0;a\n3;2;a\n5;4;b",
        "id,lat,lon,label\n1,1,0,a\n2,3,2,a\n3,5,4,b",
        "name,pos_x,pos_y,cluster\np,0,1,a\nq,2,3,a\nr,4,5,b",
        ",width,height,kind\n0,0,1,a\n1,2,3,a\n2,4,5,b",
        "a 0 1\na 2 3\nb 4 5",
        "# x y cloud\n0 1 a\n2 3 a\n4 5 b",
    ],
)
def test_layouts_give_the_same_clouds(text):
    assert points(read(text)) == TWO


def test_masses_units_and_digits_are_kept():
    clouds = mv.read_clouds(b"cloud,x (m),weight\n7,1000000.001,1\n7,1000000.002,3\n007,5,2")
    assert clouds.axes == ("x (m)",)
    assert clouds.points["7"].tolist() == [[1000000.001], [1000000.002]]
    assert {name: m.tolist() for name, m in clouds.masses.items()} == {
        "7": [0.25, 0.75],
        "007": [1],
    }


@pytest.mark.parametrize("text", ["0 1 .5\n2 3 .5\n4 5 .25\n6 7 .75", "0 2\n2 3\n\n4 5\n6 7"])
def test_clouds_without_names_are_parted_with_a_caution(text):
    reading = read(text)
    assert points(reading)["cloud 2"] == [[4, 5], [6, 7]]
    assert any("A new one is guessed" in note for note in cautions(reading.notes))


def test_names_that_look_alike_get_a_caution():
    (caution,) = cautions(read("cloud,x\nring,1\nRing.,2").notes)
    assert "'ring', 'Ring.' look alike" in caution


def test_a_third_column_without_a_header_is_asked_about():
    text = "0 1 1\n2 3 1\n4 5 2"
    with pytest.raises(AmbiguousError) as asked:
        read(text)
    assert {"x,y,z", "x,y,mass", "x,y,cloud"} <= set(asked.value.choices)
    assert list(points(read(text, columns="x,y,cloud")).values()) == list(TWO.values())
    with pytest.raises(mv.InputError, match="each of the 3 columns"):
        read(text, columns="x,y")


def test_a_file_or_a_sheet_is_a_cloud():
    frames = {name: pd.DataFrame(rows, columns=["x", "y"]) for name, rows in TWO.items()}
    files = [named(f.to_csv(index=False).encode(), f"{name}.csv") for name, f in frames.items()]
    assert points(clouds_reading(files)) == TWO
    with pd.ExcelWriter(book := io.BytesIO(), engine="openpyxl") as writer:
        for name, frame in frames.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    assert points(clouds_reading(book.getvalue())) == TWO
    assert list(points(clouds_reading([b"x\n1", b"x\n2"]))) == ["data", "data (2)"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,nan,1,1", "row 3.*'nan' is not a finite number, in the cloud 'b'"),
        ("b,1,,1", "row 3.*empty cell is not a finite number, in the cloud 'b'"),
        ("b,1,1,-2", "row 3.*negative mass, in the cloud 'b'"),
        ("b,1,1,0", "'b' has no mass"),
        (",1,1,1", "row 3.*should name a cloud"),
    ],
)
def test_a_bad_row_is_named(row, cause):
    with pytest.raises(mv.InputError, match=cause):
        read(f"cloud,x,y,mass\na,0,0,1\n{row}")


def test_different_dimensions_are_refused():
    with pytest.raises(mv.InputError, match=r"'b' is in dimension 3.*'a' is in dimension 2"):
        clouds_reading([named(b"x,y\n1,2", "a.csv"), named(b"x,y,z\n1,2,3", "b.csv")])


@pytest.mark.parametrize("size", [1, 30, 5000])
def test_a_picture_stands_upright_and_keeps_its_centre_of_mass(size):
    pixels = np.full((50, 100), 255, np.uint8)
    pixels[5:15, 10:40] = 0
    Image.fromarray(pixels).save(stream := io.BytesIO(), "PNG")
    clouds = clouds_reading(stream.getvalue(), name="bar.png", size=size).value
    assert min(size, 300) / 2 <= len(clouds.points["bar"]) <= size
    assert clouds.masses["bar"] @ clouds.points["bar"] == pytest.approx([0.25, 0.65])
