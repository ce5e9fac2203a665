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
enum Level { low @description("Can wait"), high @deprecated("use low"), unknown }
node Page @stored_as("wiki:page") { body: Content?  extra: Json?  level: Level?  @check(id, "^p") }
edge Cites: Page -> Page @stored_as("cites") { weight: I32? }
edge Mentions: Page -> Ticket @stored_as("cites") { w: I32? }
edge Likes: Person -> *
PG
ours init s.pg
ours load - <<'DATA'
{"type":"Person","data":{"handle":"ann","nick":"a","secret":"hunter2","score":"1.50","seen":"2024-01-31T00:00:00Z","serial":9007199254740993}}
{"type":"Person","data":{"handle":"bo","alias":"b"}}
{"type":"Ticket","data":{"id":"t1","state":"done"}}
{"edge":"Owns","from":"ann","to":"t1","data":{"since":2020}}
{"type":"Page","data":{"id":"p1","body":"base64:aGVsbG8=","extra":{"tags":["a",1]},"level":"unknown"}}
{"type":"Page","data":{"id":"p2","level":"low"}}
{"edge":"Cites","from":"p1","to":"p2","data":{"weight":1}}
{"edge":"Mentions","from":"p1","to":"t1","data":{"w":2}}
{"edge":"Likes","from":"ann","to":"p1"}
{"edge":"Likes","from":"ann","to":"t1"}
DATA
sed -i -e 's/  secret: String?//' -e 's/state: enum(open, done)/status: enum(open, closed) @rename_from("state") @remap("done", to="closed")/' s.pg
ours apply s.pg --allow-data-loss
ours compact --into compacted
cd compacted
cp ../s.pg .

client '[{"op":"setProp","id":"Ticket:t1","key":"state","value":"done"},{"op":"setProp","id":"Person:ann","key":"alias","value":null}]'
sed -i -e 's/nick: String?  alias: String?/nick: String? @rename_from("alias")/' -e 's/score: String?/score: F64? @convert/' -e 's/(seconds)/(millis)/' s.pg
sed -i -e 's/^enum Level/& @remap("unknown", to=null)/' -e 's/, unknown }/ }/' -e 's/-> \*/-> Page | Ticket/' -e '/^edge Mentions/d' \
	-e 's/^edge Cites.*/edge Cites: Page -> Page | Ticket @stored_as("cites") @rename_from("Mentions") @acyclic { weight: I32? @rename_from("w")  @range(weight, 0..9) }/' s.pg
ours apply s.pg

sed -i -e 's/^edge Owns.*/edge Owns: Person -> Ticket { years: I32 @from("2026 - since")  owner: String? @from("src.nick")  @assert("years >= 0") }/' s.pg
ours apply s.pg --allow-data-loss

echo '{"type":"Person","data":{"handle":"bo","seen":"2025-01-31T00:00:00Z"}}' | ours load -
cp s.pg kept.pg
sed -i -e 's/status: enum(open, closed).*}/status: enum(any) @remap("open", to="any") @remap("closed", to="any") }/' \
	-e 's/years: I32 @from("2026 - since")/years: I32 @from("years + 1")/' -e 's/edge Likes: Person -> Page | Ticket/edge Likes: Person -> */' s.pg
ours apply s.pg
ours apply --revert-to 3
mv kept.pg s.pg
ours upgrade prepare
store=$PWD
(cd "$out" && go run migrate.go "$store")
ours upgrade finish
git for-each-ref --format='delete %(refname)' refs/warp/default/recovery | git update-ref --stdin

sed '$a node Extra {}' s.pg >next.pg
schema plan next.pg --out "$out/next.plan"
cp next.pg "$out"
git bundle create "$out/store.bundle" --all
for command in "export --at 1" "export --at 2" "export --at 4" "export --at 3" export "show --at 1" show "graph dump"; do
	echo "-- $command --"
	# shellcheck disable=SC2086
	schema $command
done >"$out/answers.txtar"
