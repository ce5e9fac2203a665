// Package exchange works out which refs must move for a clone and a remote to hold
// the same graph. It moves none.
package exchange

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Refusal is a difference between the two sides that only a person can settle.
type Refusal struct{ Cause, Remedy string }

func (r *Refusal) Error() string { return r.Cause + "; " + r.Remedy }

// Exchange is the way from two listings of a graph's refs to one.
type Exchange struct {
	// Merged is what this clone's refs will be.
	Merged warp.Refs
	// Chain is the schema that both sides will have.
	Chain history.Chain
	// In is what this clone lacks, and Out what the remote lacks.
	In, Out Flow
	// Abandoned holds this clone's versions that lose a fork.
	Abandoned history.Chain
	// Exposed names what those had erased, and is undeclared data without them.
	Exposed []string

	ours, theirs warp.Refs
	// ourTips and theirTips are the writers' tips, in form 19 if either side is.
	ourTips, theirTips patch.Frontier
	// saving keeps this clone's chains that give way to those of form 19.
	saving  []storage.RefUpdate
	options Options
	// sharePatches says that some patch is on both sides already.
	sharePatches bool
}

// Options say how far an exchange may go, and how a refusal's commands are spelled.
type Options struct {
	// Abandon lets a forked schema chain give way to the remote's.
	Abandon bool
	// AllowUnrelated lets it do so even if the two sides have nothing in common.
	AllowUnrelated bool
	Remote         string
	Scope          diag.Scope
}

// Flow is what one side lacks.
type Flow struct {
	// Moves are fast-forwards, but for a schema head which loses a fork, and a chain that git-warp 19 has rewritten.
	Moves []storage.RefUpdate
	// Patches gives the writer of each commit.
	Patches  map[storage.Hash]string
	Versions int
}

// AbandonedPrefix is where the versions that lost a fork are kept, each under its commit id.
func AbandonedPrefix(refs warp.Refs) string { return refs.Prefix() + "schema/abandoned/" }

// Between compares this clone's refs with a remote's, whose objects are here.
func Between(ctx context.Context, repo storage.Repository, ours, theirs warp.Refs, options Options) (*Exchange, error) {
	x := &Exchange{
		Merged: warp.Refs{Graph: ours.Graph, Targets: maps.Clone(ours.Targets)}, ours: ours, theirs: theirs, options: options,
		In: Flow{Patches: map[storage.Hash]string{}}, Out: Flow{Patches: map[storage.Hash]string{}},
	}
	ourChain, theirChain, err := x.readChains(ctx, repo)
	if err != nil {
		return nil, err
	}
	forked, err := x.mergeWriters(ctx, repo, ourChain.Trailers() != nil || theirChain.Trailers() != nil)
	if err != nil {
		return nil, err
	}
	// Between strangers, the remedy for a fork would mix their rows.
	if err := cmp.Or(x.checkRelated(ourChain, theirChain), forked); err != nil {
		return nil, err
	}
	if err := x.mergeSchema(ctx, repo, ourChain, theirChain); err != nil {
		return nil, err
	}
	x.mergeAbandoned()
	x.Merged.Trailers = x.Chain.Trailers()
	return x, x.mergeMarker(ctx, repo)
}

// syncCommand gives the sync of this exchange, with more flags.
func (x *Exchange) syncCommand(flags ...string) diag.Command {
	return SyncCommand(x.options.Scope, x.options.Remote, flags...)
}

// DefaultRemote is the remote of a sync that names none.
const DefaultRemote = "origin"

// SyncCommand gives the command that syncs with a remote.
func SyncCommand(scope diag.Scope, remote string, flags ...string) diag.Command {
	command := diag.Schema(append([]string{"sync"}, flags...)...)
	if remote != "" && remote != DefaultRemote {
		command = command.Operand(shownRemote(remote))
	}
	return scope.Of(command)
}

// shownRemote keeps a token in a URL out of a remedy.
func shownRemote(remote string) string {
	if address, err := url.Parse(remote); err == nil && address.User != nil && strings.HasPrefix(address.Scheme, "http") {
		address.User = nil
		return address.String()
	}
	return remote
}

// applyElsewhere gives an apply for a fresh clone, which is another store.
func (x *Exchange) applyElsewhere(words ...string) diag.Command {
	return diag.Scope{Graph: x.options.Scope.Graph}.Schema(append([]string{"apply"}, words...)...).Flag("--remote", DefaultRemote)
}

// agree has both sides end with a ref at target.
func (x *Exchange) agree(name string, target storage.Hash) {
	if old := x.ours.Targets[name]; old != target {
		x.In.Moves = append(x.In.Moves, storage.RefUpdate{Name: name, Old: old, New: target})
		x.Merged.Targets[name] = target
	}
	if old := x.theirs.Targets[name]; old != target {
		x.Out.Moves = append(x.Out.Moves, storage.RefUpdate{Name: name, Old: old, New: target})
	}
}

// mergeWriters also gives the refusal of the first writer that has forked, if any.
func (x *Exchange) mergeWriters(ctx context.Context, repo storage.Repository, migrated bool) (forked, err error) {
	if x.ourTips, err = x.inForm19(ctx, repo, x.ours, x.theirs, migrated); err == nil {
		x.theirTips, err = x.inForm19(ctx, repo, x.theirs, x.ours, migrated)
	}
	if _, refused := errors.AsType[*Refusal](err); refused {
		x.sharePatches = migrated
		return err, nil
	} else if err != nil {
		return nil, err
	}
	ours, theirs := x.ourTips, x.theirTips
	all := maps.Clone(ours)
	maps.Copy(all, theirs)
	for _, writer := range slices.Sorted(maps.Keys(all)) {
		ref := x.ours.WriterRef(writer)
		out, in, share, err := diverge(ctx, repo, ours[writer], theirs[writer])
		x.sharePatches = x.sharePatches || share
		switch {
		case err != nil:
			return nil, fmt.Errorf("reading the patches of writer %s: %w", writer, err)
		case len(out) > 0 && len(in) > 0:
			forked = cmp.Or(forked, x.forkedWriter(writer, ref, out, in))
		case len(out) > 0:
			x.agree(ref, ours[writer])
		default:
			x.agree(ref, theirs[writer])
		}
		for _, commit := range out {
			x.Out.Patches[commit] = writer
		}
		for _, commit := range in {
			x.In.Patches[commit] = writer
		}
	}
	return forked, nil
}

func (x *Exchange) forkedWriter(writer, ref string, ours, theirs []storage.Hash) error {
	git, remote := x.options.Scope.Git, shownRemote(x.options.Remote)
	// A chain from before git-warp's migration must never replace one from after it.
	var remedies []string
	if x.theirTips[writer] == x.theirs.Targets[ref] {
		remedies = append(remedies, fmt.Sprintf("to keep the remote's, run `%s` and `%s`, and make the saved changes again under another writer id",
			git("update-ref", "refs/saved/"+writer, x.ours.Targets[ref].String()), git("fetch").Operand(remote).Operand("+"+ref+":"+ref)))
	}
	if x.ourTips[writer] == x.ours.Targets[ref] || remedies == nil {
		remedies = append(remedies, fmt.Sprintf("to keep this clone's, run `%s`",
			git("push", "--force-with-lease="+ref+":"+x.theirs.Targets[ref].String()).Operand(remote).Operand(ref)))
	}
	return &Refusal{
		Cause: fmt.Sprintf("writer %s was rewritten or has forked: of its patches, %d are only here and %d only on the remote, "+
			"as when two clones write under one id", writer, len(ours), len(theirs)),
		Remedy: strings.Join(remedies, "; "),
	}
}

func (x *Exchange) mergeAbandoned() {
	prefix, versions := AbandonedPrefix(x.ours), map[string]storage.Hash{}
	for _, refs := range []warp.Refs{x.ours, x.theirs} {
		for name, commit := range refs.Targets {
			if name == prefix+commit.String() {
				versions[name] = commit
			}
		}
	}
	for _, version := range x.Abandoned {
		versions[prefix+version.Commit.String()] = version.Commit
	}
	for _, name := range slices.Sorted(maps.Keys(versions)) {
		x.agree(name, versions[name])
	}
}

// MovesHead reports whether this clone's accepted version changes.
func (x *Exchange) MovesHead() bool { return x.In.Versions > 0 }

// LocalSteps gives the transactions that bring this clone up to date, in order. A
// crash inside the last can part its moves, and the next exchange mends that. Nothing
// could find abandoned versions or rewritten chains again, so their refs are on disk first.
func (x *Exchange) LocalSteps() (steps [][]storage.RefUpdate) {
	first, last := slices.Clone(x.saving), []storage.RefUpdate(nil)
	for _, move := range x.In.Moves {
		if strings.HasPrefix(move.Name, AbandonedPrefix(x.ours)) {
			first = append(first, move)
		} else {
			last = append(last, move)
		}
	}
	for _, step := range [][]storage.RefUpdate{first, last} {
		if len(step) > 0 {
			steps = append(steps, step)
		}
	}
	return steps
}

// Publish gives the exchange that also ends with some new versions on both sides. Its
// push also verifies every writer's tip, since the versions were validated at those.
func (x *Exchange) Publish(versions ...history.Version) *Exchange {
	// The frontier of the last may have patches that were written for it.
	version := versions[len(versions)-1]
	moved := map[string]storage.Hash{history.Ref(x.ours.Graph): version.Commit}
	for writer, tip := range version.Frontier {
		if ref := x.ours.WriterRef(writer); x.Merged.Targets[ref] != tip {
			moved[ref] = tip
		}
	}
	next := x.moving(moved)
	next.Chain = append(slices.Clip(x.Chain), versions...)
	next.In.Versions += len(versions)
	next.Out.Versions += len(versions)
	return next
}

// Append gives the exchange that also ends with more patches of one writer on both sides. Its push
// verifies the schema too.
func (x *Exchange) Append(ref string, tip storage.Hash) *Exchange {
	next, schema := x.moving(map[string]storage.Hash{ref: tip}), history.Ref(x.ours.Graph)
	if head := x.theirs.Targets[schema]; head == next.Merged.Targets[schema] {
		next.Out.Moves = append(next.Out.Moves, storage.RefUpdate{Name: schema, Old: head, New: head})
	}
	return next
}

func (x *Exchange) moving(moved map[string]storage.Hash) *Exchange {
	isMoved := func(move storage.RefUpdate) bool { return !moved[move.Name].IsZero() }
	next := *x
	next.Merged.Targets = maps.Clone(x.Merged.Targets)
	next.In.Moves = slices.DeleteFunc(slices.Clone(x.In.Moves), isMoved)
	next.Out.Moves = slices.DeleteFunc(slices.Clone(x.Out.Moves), isMoved)
	for _, ref := range slices.Sorted(maps.Keys(moved)) {
		next.agree(ref, moved[ref])
	}
	for writer, tip := range x.theirs.Writers() {
		if ref := x.theirs.WriterRef(writer); next.Merged.Targets[ref] == tip {
			next.Out.Moves = append(next.Out.Moves, storage.RefUpdate{Name: ref, Old: tip, New: tip})
		}
	}
	return &next
}
