const COLUMN_SYNTAX = `Column lists are comma-separated or repeated, and take * globs (quote them).
Terms in -y and -x may be log(col), factor(col) or poly(col,3).`;

/** What follows each command's list of flags. */
export const HELP = {
  unshuffle: `
A join put a right table's record beside the wrong row. Name the right-hand
columns, and unshuffle learns from the other rows how the two sides agree: in
names, codes, dates, amounts and categories. It re-matches where they identify
a record, flags where they only narrow it down, and says when they are unrelated.

Examples:
  unshuffle check joined.parquet --right 'pay_*' --html check.html
  unshuffle repair joined.parquet -o fixed.parquet --right 'pay_*'

Exit codes: 0 done, 1 check failed, 2 any error.`,

  repair: `
${COLUMN_SYNTAX}
Name every right-hand column in --right: the others stay behind.

Examples:
  Repair a file, and keep the report for undo:
    unshuffle repair joined.parquet -o fixed.parquet --right 'pay_*' \\
      --report report.json --html report.html
  Take records from the right-hand table, for rows with a wrong key or none:
    unshuffle repair joined.parquet -o fixed.parquet --records payments.parquet
  Repair a partitioned dataset that was joined on a key that is not unique:
    unshuffle repair trips/ -o fixed/ --right 'pay_*' --block driver,day \\
      --id trip_id --review review.csv
  Use a regression of your own and nothing else, in a pipe:
    cat trips.csv | unshuffle repair - --input-format csv -o - -y fare -x km`,

  check: `
${COLUMN_SYNTAX}

Examples:
  Fail a build (exit code 1) when over 0.5% of the rows are mislinked:
    unshuffle check joined/ --right 'pay_*' --max-mismatch-rate 0.005
  See what a repair would do:
    unshuffle check joined.csv --right 'pay_*' --html check.html`,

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
