"""Print a section's table."""


def print_table(title, header, rows):
    lines = [header, *rows]
    widths = [max(len(str(cell)) for cell in column) for column in zip(*lines, strict=True)]
    print(f"\n{title}")
    for first, *rest in lines:
        cells = (str(cell).rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        print(f"  {first!s:{widths[0]}}  " + "  ".join(cells), flush=True)


def beside(ours, papers, spec):
    """Each of our figures, with the paper's after it in brackets."""
    return [f"{a:{spec}} ({b:{spec}})" for a, b in zip(ours, papers, strict=True)]
