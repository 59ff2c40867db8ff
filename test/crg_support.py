"""Small OpenCRG files for tests."""

import numpy as np

V = np.array([-2.0, 0.0, 2.0])


def write_crg(path, heights, form="LRFI", step=0.5, extra="", **channels):
    """Write heights at the three v of ``V``, with any of the channels phi, slope and banking."""
    table = np.column_stack([*channels.values(), heights])
    units = {"phi": "rad", "slope": "m/m", "banking": "m/m"}
    lines = ["$CT", "A road for a test.", "$", "$ROAD_CRG", f"reference_line_increment = {step}"]
    lines += [f"reference_line_end_u = {step * (len(table) - 1)}  ! m"]
    lines += [
        "long_section_v_right = -2",
        "long_section_v_left = 2",
        "long_section_v_increment = 2",
        "$",
        extra,
    ]
    lines += ["$KD_DEFINITION", f"#:{form}"]
    lines += [f"D:reference line {name},{units[name]}" for name in channels]
    lines += [f"D:long section {n},m" for n in (1, 2, 3)] + ["$", "$" * 72, ""]
    if "B" in form:
        data = table.astype(">f8" if "D" in form else ">f4").tobytes()
        data += b"\xff" * (-len(data) % 80)
    else:
        width = 20 if "D" in form else 10
        fields = [[f"{x:{width}.{width - 4}f}".replace("nan", "***") for x in row] for row in table]
        count = 80 // width
        rows = ("".join(row[i : i + count]) for row in fields for i in range(0, len(row), count))
        data = "\n".join([*rows, ""]).encode()
    path.write_bytes("\n".join(lines).encode() + data)
    return path


def ring(path, radius=30.0, count=376, bank=0.0, whole=True):
    """A closed circle to the left, with three waves of 5 cm along it. It may lack its last row."""
    angles = np.linspace(0, 2 * np.pi, count + 1)[: count + whole]
    phi = np.append(0, angles[1:] - np.pi / count)
    heights = 0.05 * np.sin(3 * angles)[:, None] + 0 * V
    step = 2 * radius * np.sin(np.pi / count)
    return write_crg(path, heights, "KDBI", step, phi=phi, banking=0 * phi + bank)
