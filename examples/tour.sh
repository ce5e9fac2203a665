#!/bin/sh
# Builds the command, and takes an issue tracker through a refused change and its fix
# in a temporary store. Set SCHEMA to the absolute path of a binary to use that instead.
set -eu

examples=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM

say() { printf '\n# %s\n' "$*"; }

fail() {
	printf '\nThe tour failed: %s\n' "$*" >&2
	exit 1
}

# step CODE TEXT ARGS... runs schema, which must exit with CODE and print TEXT.
step() {
	want=$1 text=$2
	shift 2
	printf '$ schema %s\n' "$*"
	code=0
	"$SCHEMA" --store "$work/store" "$@" >"$work/output" 2>&1 || code=$?
	cat "$work/output"
	[ "$code" -eq "$want" ] || fail "schema $1 exited with $code, not $want"
	grep -qF -- "$text" "$work/output" || fail "schema $1 did not print: $text"
}

# edit OLD NEW shows the lines of the schema that differ.
edit() { diff "$1" "$2" | sed -n -e '/^. \/\//d' -e 's/^</-/p' -e 's/^>/+/p'; }

refs() { git -C "$work/store" for-each-ref; }

cd "$examples"
if [ -z "${SCHEMA:-}" ]; then
	say "Building the command."
	SCHEMA=$work/schema
	go build -o "$SCHEMA" ../cmd/schema || fail "the command did not build"
fi

say "Give a new graph its schema, and load six issues."
step 0 "version 1" init tracker-v1.pg
step 0 "8 nodes" load tracker.jsonl

say "Replace two statuses with one. The plan names the rows in the way."
edit tracker-v1.pg tracker-v2-refused.pg
step 3 "fax-support" plan tracker-v2-refused.pg

say "An apply is refused too, and moves no ref."
before=$(refs)
step 3 "Refused" apply tracker-v2-refused.pg
[ "$(refs)" = "$before" ] || fail "the refused apply moved a ref"

say "Say what the old statuses now mean, and apply that."
edit tracker-v2-refused.pg tracker-v2.pg
step 0 "version 2" apply tracker-v2.pg

say "No row was rewritten, yet all read the new way."
step 0 '"fax-support"' export --type Issue --where status=closed
step 0 "Valid" check

say "Version 1 still reads as it did."
step 0 '"wontfix"' export --at 1 --type Issue --where slug=fax-support
step 0 "version 2" log

say "Rename a property. A backfill keeps both keys current, for the old and the new releases of an application."
sed 's/title: String/summary: String @rename_from("title")/' tracker-v2.pg >"$work/renamed.pg"
edit tracker-v2.pg "$work/renamed.pg"
step 0 "Backfilled" apply "$work/renamed.pg" --deny breaks_readers,breaks_writers --backfill
step 0 "Wrote" generate --lang ts --out "$work/schema.ts"
step 0 "1 value written" update --type Issue --set 'summary="Faxes"' --filter 'id == "fax-support"' --backfill
step 0 '"summary":"Faxes","title":"Faxes"' graph dump

say "That was the tour."
