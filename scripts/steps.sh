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

# Starts steps beside those that follow. Their output comes, in one piece, at `join_background`.
in_background() {
  (
    failed_steps=()
    "$@"
    [ ${#failed_steps[@]} = 0 ]
  ) >"$reports/background.log" 2>&1 &
  background=$!
}

join_background() {
  wait "$background" || failed_steps+=("A step in the background")
  cat "$reports/background.log"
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
