import io
import json
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

import motviz as mv
from motviz.cli import main
from motviz.io.pictures import picture_reading
from motviz.io.reading import cautions

ELL = np.zeros((32, 48), dtype=bool)  # it has no symmetry, and fills whole blocks of a JPEG
ELL[8:24, 8:16] = ELL[16:24, 16:32] = True


def saved(image, format="PNG", **options):
    file = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(
        file, format, **options
    )
    return file.getvalue()


def painted(figure, ground, dtype=np.uint8):
    return Image.fromarray(np.array([ground, figure], dtype)[ELL.astype(int)])


def turned(format):
    exif = Image.Exif()
    exif[0x0112] = 6  # to be shown a quarter turn clockwise
    return saved(painted(0, 255).transpose(Image.Transpose.ROTATE_90), format, exif=exif)


def palette():
    image = painted(1, 0).convert("P")
    image.putpalette([0, 0, 0, 10, 10, 90])
    return image


@pytest.mark.parametrize(
    ("content", "mass"),
    [
        (saved(~ELL), "ink"),
        (saved(painted(255, 0)), "light"),
        (saved(painted(0, 100)), "ink"),
        (saved(painted((200, 0, 0), (250, 240, 220))), "ink"),
        (saved(painted(30_000, 60_000, np.uint16)), "ink"),
        (saved(painted(900, 0, np.uint16)), "light"),
        (saved(painted(900, 0, np.uint16), transparency=0), "ink"),
        (saved(palette()), "light"),
        (saved(palette(), transparency=0), "ink"),
        (saved(painted((0, 0, 0, 255), (0, 0, 0, 0))), "ink"),
        (saved(painted((255, 255), (255, 0))), "light"),
        (saved(painted(20, 230), "JPEG", progressive=True), "ink"),
        (saved(painted(0, 255).convert("CMYK"), "JPEG"), "ink"),
        (turned("JPEG"), "ink"),
        (turned("PNG"), "ink"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_figure_is_the_same_however_it_was_saved(content, mass):
    reading = picture_reading(content)
    assert reading.value == pytest.approx(ELL / ELL.sum(), abs=1e-9)
    assert f"{mass.capitalize()} is guessed to be the mass." in cautions(reading.notes)


def test_the_mass_can_be_chosen_and_then_nothing_is_guessed():
    reading = picture_reading(saved(painted(0, 255)), mass="light")
    assert reading.value == pytest.approx(~ELL / (~ELL).sum())
    assert cautions(reading.notes) == []


def test_a_photograph_without_a_background_keeps_its_shades():
    shades = np.random.default_rng(0).integers(0, 200, (9, 9), dtype=np.uint8)
    assert picture_reading(saved(shades)).value == pytest.approx(shades / shades.sum())


def test_the_ripples_of_a_jpeg_are_no_mass():
    ring = abs(np.hypot(*np.indices((64, 64)) - 31.5) - 20) < 2
    content = saved(np.where(ring, 20, 235).astype(np.uint8), "JPEG", quality=85)
    assert picture_reading(content).value[ring].sum() > 0.98


@pytest.mark.parametrize("size", [6, 7, 96])
def test_fitting_pads_and_scales_and_says_so(size):
    with pytest.warns(mv.ReadingWarning) as said:
        masses = mv.read_picture(saved(~ELL), mass="ink", size=size)
    fine = np.kron(np.pad(ELL, ((8, 8), (0, 0))), np.ones((size, size)))
    assert masses == pytest.approx(fine.reshape(size, 48, size, 48).sum((1, 3)) / fine.sum())
    padding, scaling = (str(warning.message) for warning in said)
    assert "pad" in padding
    assert f"from 48 to {size} cells" in scaling


def test_a_thin_line_survives_scaling_down():
    paper = np.full((1024, 2048), 255, np.uint8)
    paper[401, 400:1600] = 0
    reading = picture_reading(saved(paper))
    assert reading.value.shape == (256, 512)
    assert reading.value[100, 100:400] == pytest.approx(1 / 300)
    assert "It is scaled down from 2,048 to 512 cells across." in cautions(reading.notes)


def claiming(side):
    """A PNG whose header has that size, but whose pixels are missing."""
    content = saved(~ELL)
    header = b"IHDR" + struct.pack(">II", side, side) + content[24:29]
    return content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (saved(painted(255, 255)), {}, "a.png is blank"),
        (saved(painted(90, 90), "JPEG"), {"mass": "light"}, "a.png is blank"),
        (saved(painted((0, 0), (255, 0))), {}, "a.png is blank"),
        (saved(~ELL, "GIF"), {}, "neither a PNG nor a JPEG"),
        (b"", {}, "neither a PNG nor a JPEG"),
        (saved(~ELL)[:20], {}, "damaged or incomplete PNG"),
        (saved(painted(0, 255), "JPEG")[:-20], {}, "damaged or incomplete JPEG"),
        (claiming(20_000), {}, "400,000,000 pixels, and the limit is 50,000,000"),
        (saved(~ELL), {"mass": "dark"}, "mass must be one of 'ink', 'light'"),
        (saved(~ELL), {"size": 0}, "size must be"),
        (saved(~ELL), {"size": 513}, "the limit is 512"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_picture_gets_its_cause(content, options, message):
    with pytest.raises(mv.MotvizError, match=message):
        mv.read_picture(content, name="a.png", **options)


def test_the_command_averages_pictures_of_different_sizes(tmp_path, capsys):
    small, large = np.zeros((5, 5), bool), np.ones((10, 10), bool)
    small[1, 1], large[6:8, 6:8] = True, False
    paths = [tmp_path / "small.png", tmp_path / "large.png"]
    for path, image in zip(paths, (small, large), strict=True):
        path.write_bytes(saved(image))
    assert (
        main(["barycenter", "--pictures", *map(str, paths), "--pictures-size", "5", "--json"]) == 0
    )
    answer = json.loads(capsys.readouterr().out)
    assert answer["histogram"][2][2] == pytest.approx(1)
    assert answer["value"] == pytest.approx(2 / 5**2)
    assert "large.png: Ink is guessed to be the mass." in answer["warnings"]
