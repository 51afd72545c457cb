name: cfg check
description: Checks table configs and pipelines in a pull request, annotates the lines, and keeps one comment up to date.
branding:
  icon: database
  color: blue
inputs:
  project:
    description: The project file or its folder.
    default: .
  against:
    description: The git ref to compare with. Defaults to the base branch of the pull request.
    default: ""
  env:
    description: An environment of the project file.
    default: ""
  comment:
    description: Whether to post the report on the pull request, which takes the permission pull-requests write.
    default: "true"
  token:
    description: The token that posts the comment.
    default: ${{ github.token }}
runs:
  using: composite
  steps:
    - name: Build cfg
      shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/setup.js"
    - name: Check
      shell: bash
      # Inputs go in as variables, so that no branch name is read by the shell.
      env:
        INPUT_PROJECT: ${{ inputs.project }}
        INPUT_AGAINST: ${{ inputs.against }}
        INPUT_ENV: ${{ inputs.env }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_TOKEN: ${{ inputs.token }}
      run: node "$GITHUB_ACTION_PATH/scripts/action/index.js"
