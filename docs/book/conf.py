"""Sphinx's settings for the book. ``make book`` puts the pages beside a copy of this folder."""

project = "harvestlib"
extensions = ["myst_parser", "sphinx-mathjax-offline"]
exclude_patterns = ["extra"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = False  # so that "R$ 28" opens no formula
myst_heading_anchors = 3

html_theme = "sphinx_book_theme"
html_title = "harvestlib: spatial harvest scheduling"
html_theme_options = {"use_download_button": False, "footer_content_items": [], "navbar_persistent": []}
html_context = {"default_mode": "light"}
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_extra_path = ["extra"]
html_copy_source = False
html_show_search_summary = False  # a browser will not fetch the pages for those from the disk
