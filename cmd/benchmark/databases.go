//go:build linux

package main

import (
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// itemsTable holds the nodes of the graph, in SQL that both databases take.
const itemsTable = `CREATE TABLE items AS SELECT 'item:' || i AS id, 'Item ' || i AS name, i::INTEGER AS rank,
	CASE i %% 3 WHEN 0 THEN 'open' WHEN 1 THEN 'active' ELSE 'done' END AS status, i %% 2 = 0 AS flag
	FROM generate_series(0, %d) AS s(i)`

// duckdb gives a way to query a database file of the large graph's nodes.
func (b *bench) duckdb() func(query string) process {
	path := filepath.Join(b.dir, "items.duckdb")
	must(os.RemoveAll(path))
	command("duckdb", path, fmt.Sprintf(itemsTable, b.large-1)).once()
	return func(query string) process { return command("duckdb", "-readonly", "-csv", path, query) }
}

// postgres starts a server with default settings, on a Unix socket alone.
func (b *bench) postgres() (sql func(statement string) process, stop func()) {
	dir, err := os.MkdirTemp("", "warpschema-postgres-")
	must(err)
	owner := unprivileged()
	if owner != nil {
		must(os.Chown(dir, int(owner.Uid), int(owner.Gid)))
	}
	server := func(args ...string) { process{args: args, user: owner}.once() }
	data := filepath.Join(dir, "data")
	server("initdb", "--auth=trust", "--username=bench", "--locale=C.UTF-8", data)
	server("pg_ctl", "start", "--wait", "-D", data, "-l", filepath.Join(dir, "log"), "-o", "-c listen_addresses='' -k "+dir)
	sql = func(statement string) process {
		return command("psql", "-X", "-v", "ON_ERROR_STOP=1", "-h", dir, "-U", "bench", "-d", "postgres", "-c", statement)
	}
	return sql, func() {
		server("pg_ctl", "stop", "--wait", "-m", "fast", "-D", data)
		must(os.RemoveAll(dir))
	}
}

// unprivileged gives root another user to run PostgreSQL as, since it refuses root.
func unprivileged() *syscall.Credential {
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	must(err)
	uid, err := strconv.ParseUint(nobody.Uid, 10, 32)
	must(err)
	gid, err := strconv.ParseUint(nobody.Gid, 10, 32)
	must(err)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
}
