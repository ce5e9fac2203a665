package reliability

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/internal/migratetest"
	"github.com/warpschema/warpschema/warp/patch"
)

// reused gives the key "ssn" another meaning, so that a patch which loses its stamp is misread.
var reused = strings.Replace(first, "ssn: String?", `tax: String? @rename_from("ssn")  ssn: String?`, 1)

// beforeUpgrade has a stamped patch after the last version, and a second ref under schema/.
func beforeUpgrade(t *testing.T, form patch.Form) store {
	s := newStoreIn(t, form)
	s.apply(reused)
	_, err := load(t.Context(), s.Graph, `{"type":"Person","data":{"name":"cy","tax":"1","ssn":"2"}}`)
	must(t, err)
	s.git("update-ref", "refs/warp/default/schema/abandoned/"+s.git("rev-parse", schemaRef), schemaRef)
	return s
}

func (s store) prepare(g *applier.Graph) error {
	_, err := g.PrepareUpgrade(s.t.Context())
	return err
}

func (s store) finish(g *applier.Graph) error {
	_, err := g.FinishUpgrade(s.t.Context(), applier.FinishOptions{})
	return err
}

// migrate also deletes the recovery refs, so that the old chains are only where prepare put them.
func (s store) migrate() {
	must(s.t, migratetest.Migrate(s.t.Context(), s.Raw()))
	for name := range strings.FieldsSeq(s.git("for-each-ref", "--format=%(refname)", "refs/warp/default/recovery")) {
		s.git("update-ref", "-d", name)
	}
}

// interrupt calls mend with what a kill, and then a failure, at each store call of work leaves.
func (s store) interrupt(work func(store, *applier.Graph) error, mend func(store)) {
	t := s.t
	var left []wreck
	calls := s.copy(t).watch(func(g *applier.Graph) error { return work(s, g) }, collect(&left))
	unlocked := func(s store) store {
		s.git("update-ref", "-d", lock.Ref("default")) // the holder is this process, which lives on
		return s
	}
	for _, w := range left {
		t.Run("kill "+w.name, func(t *testing.T) {
			s := storeAt(t, w.dir)
			s.git("fsck", "--strict")
			mend(unlocked(s))
		})
	}
	for i, call := range calls {
		fail := failures[i%len(failures)]
		t.Run("fail "+fail.name+" "+describe(call), func(t *testing.T) {
			s := s.copy(t)
			if err := work(s, s.open(hooked(fail.hook(call.N, call.After)))); err != nil && (!errors.Is(err, faults.ErrInjected) || errors.Is(err, applier.ErrRefused)) {
				t.Errorf("the error hides its cause: %v", err)
			}
			mend(unlocked(s))
		})
	}
}

// upgradeOf gives a check that a store has the tables or says that it waits, and one that it is
// what an undisturbed upgrade of base leaves.
func upgradeOf(base store) (isWhole, isFinished func(store)) {
	tables, snapshot := base.export(0), base.export(1)
	names := func(s store) string { return s.git("for-each-ref", "--format=%(refname)") }
	want := base.copy(base.t)
	must(base.t, want.prepare(want.Graph))
	want.migrate()
	must(base.t, want.finish(want.Graph))
	refs := names(want)
	isWhole = func(s store) {
		if _, err := s.Export(s.t.Context(), io.Discard, applier.ExportOptions{}); !errors.Is(err, applier.ErrUpgrading) {
			same(s.t, "the tables", s.export(0), tables)
		}
	}
	return isWhole, func(s store) {
		same(s.t, "the tables", s.export(0), tables)
		same(s.t, "the snapshot", s.export(1), snapshot)
		same(s.t, "the version", s.status().SchemaVersion, 3)
		same(s.t, "the refs", names(s), refs)
	}
}

func TestAnInterruptedPrepareIsFinishedOrCalledOff(t *testing.T) {
	t.Parallel()
	base := beforeUpgrade(t, patch.FormBlob)
	refs := base.git("for-each-ref")
	isWhole, isFinished := upgradeOf(base)
	base.interrupt(store.prepare, func(s store) {
		isWhole(s)
		if s.git("for-each-ref") == refs {
			return
		}
		off := s.copy(s.t)
		must(s.t, off.finish(off.Graph))
		same(s.t, "the refs once it is called off", off.git("for-each-ref"), refs)

		must(s.t, s.prepare(s.Graph))
		s.migrate()
		must(s.t, s.finish(s.Graph))
		isFinished(s)
	})
}

func TestAnInterruptedFinishIsFinished(t *testing.T) {
	t.Parallel()
	base := beforeUpgrade(t, patch.Form17)
	isWhole, isFinished := upgradeOf(base)
	must(t, base.prepare(base.Graph))
	base.migrate()
	base.interrupt(store.finish, func(s store) {
		isWhole(s)
		must(s.t, s.finish(s.Graph))
		isFinished(s)
	})
}
