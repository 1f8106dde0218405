name: sptrlint
description: Finds C++ smart-pointer bugs and annotates the lines where they happen
branding:
  icon: link
  color: blue

inputs:
  paths:
    description: Files or folders to report on, one a line
    default: .
  build-dir:
    description: The folder of compile_commands.json, if it is not in a usual place
    default: ""
  arguments:
    description: Further arguments for `sptrlint check`, split at white space
    default: ""
  sarif-file:
    description: Where to write a SARIF report as well
    default: ""
  python-version:
    description: The Python that runs sptrlint, 3.11 or later
    default: "3.12"

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v5
      with:
        python-version: ${{ inputs.python-version }}
        update-environment: false

    - id: install
      name: Install sptrlint
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        "$PYTHON" -m venv "$RUNNER_TEMP/sptrlint"
        bin="$RUNNER_TEMP/sptrlint/bin"
        [ -d "$bin" ] || bin="$RUNNER_TEMP/sptrlint/Scripts"
        "$bin/python" -m pip install --quiet "$GITHUB_ACTION_PATH"
        echo "command=$bin/sptrlint" >> "$GITHUB_OUTPUT"

    # Inputs reach the script as variables, so that the shell never reads them as code.
    - id: check
      name: Run sptrlint
      shell: bash
      env:
        SPTRLINT: ${{ steps.install.outputs.command }}
        PATHS: ${{ inputs.paths }}
        BUILD_DIR: ${{ inputs.build-dir }}
        ARGUMENTS: ${{ inputs.arguments }}
        SARIF_FILE: ${{ inputs.sarif-file }}
      run: |
        set -o noglob
        options=(--cache-dir "$RUNNER_TEMP/sptrlint-cache")
        while IFS= read -r path; do
          if [ -n "$path" ]; then options+=("$path"); fi
        done <<< "$PATHS"
        if [ -n "$BUILD_DIR" ]; then options+=(-p "$BUILD_DIR"); fi
        if [ -n "$SARIF_FILE" ]; then options+=(--report "sarif=$SARIF_FILE"); fi
        "$SPTRLINT" check --format github "${options[@]}" $ARGUMENTS
