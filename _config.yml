title: fishlab
author: The fishlab maintainers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", README.md, benchmarks, tests, notebooks]

execute:
  execute_notebooks: inline # runs each page afresh, and lets its prose quote the code's numbers
  timeout: 1800 # a reader's own data (FISHLAB_DATA) must be fitted during the first build
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath, deflist]

html:
  home_page_in_navbar: true

# With the address of a public copy, such as https://github.com/OWNER/NAME, each chapter gets buttons for Binder and
# Colab, and its notebook installs fishlab where that is missing.
repository:
  url: ""
  branch: main

launch_buttons:
  binderhub_url: "" # Jupyter Book's own buttons would open the page's source, with its solutions

sphinx:
  extra_extensions: [sphinx_exercise, sphinx.ext.autodoc, fishlab.hosting.sphinx]
  recursive_update: true
  config:
    nb_eval_name_regex: "." # an expression, not only a name
    nb_execution_show_tb: true
    nb_execution_raise_on_error: true
    nb_render_markdown_format: myst
    myst_heading_anchors: 3
    autodoc_member_order: bysource
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    default_role: code
    togglebutton_open_on_print: false # a solution is printed only if the reader has opened it
    html_show_search_summary: false # which would quote formulas as raw LaTeX
    html_context:
      default_mode: light
    html_theme_options:
      navbar_persistent: [] # or the search box would stand there and in the sidebar too
      use_download_button: false
      use_fullscreen_button: false
