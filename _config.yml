title: Multivalent cargo
author: the cargo_theory project, after Mosby, Straube and Polin
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, build, dist, tests, cargo_theory, README.md, ".*", "**/.ipynb_checkpoints"]

execute:
  execute_notebooks: cache
  run_in_temp: true
  timeout: 900

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

# With the repository's address, such as https://github.com/OWNER/NAME, the pages link to it,
# install from it and launch on Binder. On GitHub, the workflow knows it without being told.
repository:
  url: ""
  branch: main

launch_buttons:
  binderhub_url: ""  # book/_ext/addresses.py sets it once there is a repository
  notebook_interface: jupyterlab

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  local_extensions:
    addresses: book/_ext
    api_links: book/_ext
    notebook_download: book/_ext
    paper_equations: book/_ext
    quiet_console: book/_ext
    reading_view: book/_ext
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    myst_dmath_double_inline: true
    bibtex_default_style: plain
    bibtex_reference_style: label
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
    numfig_format: {figure: "Fig.\u00a0%s"}
    default_role: literal
    copybutton_exclude: ".linenos, .gp, .go"  # copy an example without its prompts and output
    html_show_copyright: false
    html_context: {default_mode: auto}  # without it the theme logs an error
    html_static_path: [book/_static]
    html_css_files: [book.css]
