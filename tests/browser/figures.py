"""Reading the full value behind a rounded figure."""

_HAS_VALUE = """([selector, expected]) => {
  const figure = document.querySelector(`${selector} data.figure`);
  return figure && Math.abs(figure.value / expected - 1) < 1e-5;
}"""


def expect_figure(page, selector, expected):
    """Wait until the figure in `selector` has that value, to five digits."""
    page.wait_for_function(_HAS_VALUE, arg=[selector, expected])
