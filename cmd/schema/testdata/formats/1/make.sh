#!/bin/sh
# How this folder was made, by the release that wrote format 1. It stands for the stores
# that users have, so it is never made again.
set -eu
out=$(cd "$(dirname "$0")" && pwd)
cd "$(mktemp -d)"
ours() { schema --writer ours "$@"; }
client() { echo "$1" | schema --writer client graph write -; }

cat >s.pg <<'PG'
interface Named { name: String }
node Person implements Named { handle: String @key  nick: String?  alias: String?  secret: String? }
node Ticket { slug: String @key  state: enum(open, done, wontfix)  points: I32?  due: Date?  size: String?  note: String? @index }
node Team { slug: String @key }
node Draft { text: String }
node Scrap { text: String }
edge Owns: Person -> Ticket { since: I32 }
edge Watches: Person -> Ticket
PG
ours init s.pg
ours load - <<'DATA'
{"type":"Person","data":{"handle":"ann","name":"Ann","nick":"a","secret":"hunter2"}}
{"type":"Person","data":{"handle":"bo","name":"Bo","alias":"b"}}
{"type":"Ticket","data":{"slug":"t1","state":"wontfix","points":3,"due":"2026-03-04","size":"12","note":"keep"}}
{"type":"Ticket","data":{"slug":"t2","state":"open","points":1}}
{"type":"Draft","data":{"id":"d","text":"restored"}}
{"type":"Scrap","data":{"id":"s","text":"erased"}}
{"edge":"Owns","from":"ann","to":"t1","data":{"since":2020}}
{"edge":"Owns","from":"ann","to":"t1","data":{"id":"again","since":2024}}
DATA

cat >s.pg <<'PG'
interface Named { name: String }
node Person { handle: String @key  name: String  nick: String? @rename_from("alias")  secret: String? }
node Issue @rename_from("Ticket") @description("A unit of work") {
    slug: String @key @description("Stable")
    status: enum(open, closed) @rename_from("state") @remap("done", to="closed") @remap("wontfix", to="closed")
    points: I64
    due: DateTime?
    size: I32? @convert
    priority: I32 @default(2)
    @range(points, 0..100)
}
node Team { slug: String @key }
node Scrap { text: String }
edge Owns: Person -> Issue @card(0..5) { since: I32 }
edge Watches: Team -> Issue
PG
ours apply s.pg
client '[{"op":"setProp","id":"Ticket:t2","key":"state","value":"done"},{"op":"addNode","id":"other:1"}]'

sed -i -e 's/@default(2)/@default(1)  note: String? @restore/' -e '/@range/d' -e '$a node Draft @restore { text: String }' s.pg
ours apply s.pg
sed -i -e 's/  secret: String?//' -e '/^node Scrap/d' s.pg
ours apply s.pg --allow-data-loss
ours backfill
sed -i '$a node Scrap { text: String }' s.pg
ours apply s.pg --edge-prop-cutover --attest client --attest-readers --approved-by "release test"
echo '{"edge":"Owns","from":"bo","to":"t2","data":{"since":2026}}' | ours load -
ours graph working-set create trial
echo '{"type":"Issue","data":{"slug":"t2","points":8}}' | ours load - --working-set trial

sed '$a node Extra {}' s.pg >next.pg
schema plan next.pg --out "$out/next.plan"
cp next.pg "$out"
git bundle create "$out/store.bundle" --all
for command in "export --at 1" "export --at 2" "export --at 3" "export --at 4" export "export --working-set trial" \
	"show --at 1" show "graph dump"; do
	echo "-- $command --"
	# shellcheck disable=SC2086
	schema $command
done >"$out/answers.txtar"
