#!/bin/sh
# How this folder is made. Once format 2 is released, it stands for the stores that users
# have, and is never made again.
set -eu
out=$(cd "$(dirname "$0")" && pwd)
cd "$(mktemp -d)"
ours() { schema --writer ours "$@"; }
client() { echo "$1" | schema --writer client graph write -; }

cat >s.pg <<'PG'
node Person { handle: String @key  nick: String?  alias: String?  secret: String?  score: String?  seen: DateTime? @encoding(seconds)  serial: I64? @encoding(text) }
node Ticket { state: enum(open, done) }
edge Owns: Person -> Ticket { since: I32 }
PG
ours init s.pg
ours load - <<'DATA'
{"type":"Person","data":{"handle":"ann","nick":"a","secret":"hunter2","score":"1.50","seen":"2024-01-31T00:00:00Z","serial":9007199254740993}}
{"type":"Person","data":{"handle":"bo","alias":"b"}}
{"type":"Ticket","data":{"id":"t1","state":"done"}}
{"edge":"Owns","from":"ann","to":"t1","data":{"since":2020}}
DATA
sed -i -e 's/  secret: String?//' -e 's/state: enum(open, done)/status: enum(open, closed) @rename_from("state") @remap("done", to="closed")/' s.pg
ours apply s.pg --allow-data-loss
ours compact --into compacted
cd compacted
cp ../s.pg .

client '[{"op":"setProp","id":"Ticket:t1","key":"state","value":"done"},{"op":"setProp","id":"Person:ann","key":"alias","value":null}]'
sed -i -e 's/nick: String?  alias: String?/nick: String? @rename_from("alias")/' -e 's/score: String?/score: F64? @convert/' -e 's/(seconds)/(millis)/' s.pg
ours apply s.pg

echo '{"type":"Person","data":{"handle":"bo","seen":"2025-01-31T00:00:00Z"}}' | ours load -
ours upgrade prepare
store=$PWD
(cd "$out" && go run migrate.go "$store")
ours upgrade finish
git for-each-ref --format='delete %(refname)' refs/warp/default/recovery | git update-ref --stdin

sed '$a node Extra {}' s.pg >next.pg
schema plan next.pg --out "$out/next.plan"
cp next.pg "$out"
git bundle create "$out/store.bundle" --all
for command in "export --at 1" "export --at 2" export "show --at 1" show "graph dump"; do
	echo "-- $command --"
	# shellcheck disable=SC2086
	schema $command
done >"$out/answers.txtar"
