const COLUMN_SYNTAX = `Column lists are comma-separated or repeated, and take * globs (quote them).
Model terms may be log(col), factor(col) or poly(col,3).`;

/** What follows each command's list of flags. */
export const HELP = {
  unshuffle: `
A join put a right table's record beside the wrong row. Where left-hand columns
(-x) predict right-hand ones (-y), regression finds such rows.

Examples:
  unshuffle check trips.parquet -y fare,total -x distance,zone --html check.html
  unshuffle repair trips.parquet -o fixed.parquet -y fare,total -x distance,zone

Exit codes: 0 done, 1 check found too many mismatches, 2 any error.`,

  repair: `
${COLUMN_SYNTAX}
Name every right-hand column in --response or --carry: the others stay behind.

Examples:
  Repair a file, and keep the report for undo:
    unshuffle repair trips.parquet -o fixed.parquet --report report.json \\
      -y fare,total -x distance,zone --carry 'payment_*'
  Repair a partitioned dataset that was joined on a key that is not unique:
    unshuffle repair trips/ -o fixed/ -y 'log(fare)' -x 'log(distance)' \\
      --block driver,day --id trip_id --review review.csv --html report.html
  In a pipe:
    cat trips.csv | unshuffle repair - --input-format csv -o - -y fare -x km`,

  check: `
${COLUMN_SYNTAX}

Examples:
  Fail a build (exit code 1) when over 0.5% of the rows are mislinked:
    unshuffle check trips/ -y fare,total -x distance --max-mismatch-rate 0.005
  See what a repair would do:
    unshuffle check trips.csv -y fare,total -x distance --html check.html`,

  fit: `
${COLUMN_SYNTAX}
The table may itself hold errors. It is not changed.

Example:
  Fit every night, and repair every hour, however few rows have come:
    unshuffle fit history/ -o model.json --right 'pay_*' --force
    unshuffle repair hour.parquet -o fixed.parquet --model model.json`,

  undo: `
Example:
  unshuffle undo fixed.parquet -o original.parquet --report report.json`,
};
