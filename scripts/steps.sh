# Runs every step even when one fails, and ends with the count of tests over all of them.

reports=$PWD/.cache/test-reports
rm -rf "$reports"
mkdir -p "$reports"
failed_steps=()

step() {
  local name=$1 started=$SECONDS
  shift
  echo "==> $name"
  "$@" || failed_steps+=("$name")
  echo "==> $name took $((SECONDS - started)) s"
}

count_in_reports() {
  cat "$reports"/*.xml 2>/dev/null | grep -oE "<($1)[ >/]" | wc -l
}

finish() {
  local all skipped failed
  all=$(count_in_reports testcase)
  skipped=$(count_in_reports skipped)
  failed=$(count_in_reports 'failure|error')
  local passed=$((all - skipped - failed))
  if [ ${#failed_steps[@]} -gt 0 ]; then
    printf 'Failed: %s\n' "${failed_steps[@]}"
    # A step can fail without a test of its own to blame.
    [ "$failed" -gt 0 ] || failed=${#failed_steps[@]}
  fi
  echo "$passed passed, $failed failed$([ "$skipped" = 0 ] || echo ", $skipped skipped")"
  [ "$failed" = 0 ]
}
