"""Repairs the payments table with Splink, as its user would. splink.ts runs it.

Usage: splink_repair.py INPUT OUTPUT. It trains on the given links, scores them, links the doubted rows again and
writes Parquet. The comparisons and blocking rules are chosen with full knowledge of how the table was made.
"""

from __future__ import annotations

import json
import logging
import sys
import time
from pathlib import Path
from typing import Any

import duckdb
import splink
import splink.comparison_library as compare
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

# Splink compares columns of the same name, so each side is renamed and cleaned first.
LEFT = """SELECT id AS unique_id, id AS given, payer AS name, split_part(payer, ' ', 2) AS surname,
    town, sent_on AS day, amount FROM joined"""
RIGHT = """SELECT id AS unique_id, id AS given, lower(bank_name) AS name, split_part(name, ' ', 2) AS surname,
    bank_town AS town, bank_date AS day, bank_amount AS amount FROM joined"""


def levels(column: str, *conditions: str) -> Any:
    missing = {"sql_condition": f"{column}_l IS NULL OR {column}_r IS NULL", "is_null_level": True}
    graded = [{"sql_condition": condition} for condition in (*conditions, "ELSE")]
    return compare.CustomComparison(output_column_name=column, comparison_levels=[missing, *graded])


def linker_of(database: Any, tables: list[str], settings: Any) -> Any:
    # Splink takes the alias that sorts first as the left side.
    return Linker(tables, settings, DuckDBAPI(database), input_table_aliases=["a", "b"], set_up_basic_logging=False)


def train(database: Any, rows: int) -> Any:
    settings = SettingsCreator(
        link_type="link_only",
        comparisons=[
            levels("name", "name_l = name_r", "surname_l = surname_r AND name_l[1] = name_r[1]"),
            compare.ExactMatch("town"),
            levels("day", "day_r - day_l BETWEEN 0 AND 3"),
            levels("amount", "amount_l = amount_r", "amount_r BETWEEN 0.965 * amount_l AND amount_l"),
        ],
        blocking_rules_to_generate_predictions=[block_on("given")],
        probability_two_random_records_match=1 / rows,
        retain_matching_columns=False,
    )
    linker = linker_of(database, ["sent", "booked"], settings)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e7, seed=1)
    linker.training.estimate_m_from_label_column("given")
    return linker


def relink(database: Any, model: dict[str, Any], doubted: int) -> str:
    """Returns the name of a table of scored pairs. Every true pair shares its surname."""
    settings = {
        **model,
        "blocking_rules_to_generate_predictions": [block_on("surname")],
        "probability_two_random_records_match": 1 / doubted,
    }
    linker = linker_of(database, ["doubted_sent", "doubted_booked"], settings)
    return str(linker.inference.predict(threshold_match_probability=0.5).physical_name)


def repair(source: str, target: str) -> None:
    database = duckdb.connect()
    database.execute("CREATE TABLE joined AS FROM read_parquet(?)", [source])
    database.execute(f"CREATE TABLE sent AS {LEFT}; CREATE TABLE booked AS {RIGHT}")
    linker = train(database, len(database.table("joined")))
    given = linker.inference.predict().physical_name
    database.execute(f"""
        CREATE TABLE doubted AS SELECT unique_id_l AS unique_id FROM {given} WHERE match_probability < 0.99;
        CREATE TABLE doubted_sent AS FROM sent SEMI JOIN doubted USING (unique_id);
        CREATE TABLE doubted_booked AS FROM booked SEMI JOIN doubted USING (unique_id)""")
    pairs = relink(database, linker.misc.save_model_to_json(), len(database.table("doubted")))
    database.execute(f"""
        CREATE TABLE moves AS SELECT unique_id_l AS id, unique_id_r AS source FROM {pairs}
        QUALIFY row_number() OVER (PARTITION BY id ORDER BY match_weight DESC) = 1
            AND row_number() OVER (PARTITION BY source ORDER BY match_weight DESC) = 1""")
    database.sql("""
        SELECT own.id, own.payer, own.town, own.sent_on, own.amount,
            record.owner, record.bank_name, record.bank_town, record.bank_date, record.bank_amount, record.id AS source
        FROM joined AS own LEFT JOIN moves USING (id)
        JOIN joined AS record ON record.id = coalesce(moves.source, own.id)
        ORDER BY own.id""").write_parquet(target)


def main() -> None:
    logging.disable(logging.WARNING)
    started = time.perf_counter()
    repair(sys.argv[1], sys.argv[2])
    seconds = time.perf_counter() - started
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    versions = f"Splink {splink.__version__} on DuckDB {duckdb.__version__}"
    print(json.dumps({"seconds": seconds, "megabytes": int(peak.split()[1]) * 1024 / 1e6, "versions": versions}))


if __name__ == "__main__":
    main()
