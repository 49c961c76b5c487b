"""Small made-up FRED-MD files."""


def fred_md_text(columns, start=(2000, 1), tcodes=None):
    """`columns` maps each key to its monthly values; None is a blank."""
    lines = ["sasdate," + ",".join(columns), "Transform:," + ",".join(str((tcodes or {}).get(k, 1)) for k in columns)]
    for step, row in enumerate(zip(*columns.values(), strict=True)):
        year, month = divmod(start[0] * 12 + start[1] - 1 + step, 12)
        lines.append(f"{month + 1}/1/{year}," + ",".join("" if value is None else str(value) for value in row))
    return "\n".join(lines) + "\n"


def write_vintage(folder, name, columns, **options):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / name
    path.write_text(fred_md_text(columns, **options))
    return path
