package warp

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp/internal/share"
	"github.com/warpschema/warpschema/warp/internal/wire"
)

// reservedSegments are the directories under a graph's refs. A graph with one in
// its name would have its refs among those of another.
var reservedSegments = []string{
	"writers", "checkpoints", "coverage", "cursor", "audit", "trust", "seek-cache",
	"working-sets", "working-set-overlays", "working-set-braids", "strands", "strand-overlays", "strand-braids", "strand-bases",
}

// IsSchemaRef reports whether what follows a graph's name in a ref is one of this tool's. git-warp does not
// reserve "schema", so any other ref under that is of a graph with a longer name.
func IsSchemaRef(rest string) bool {
	rest, isUnder := strings.CutPrefix(rest, "schema/")
	first, _, _ := strings.Cut(rest, "/")
	return isUnder && (first == "head" || first == "abandoned" || first == "__schema_apply_lock__")
}

// isRefWord reports whether git-warp and Git both allow a word between two slashes of a ref.
func isRefWord(word string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"
	return word != "" && strings.Trim(word, allowed) == "" && !strings.Contains(word, "..") &&
		word[0] != '.' && !strings.HasSuffix(word, ".") && !strings.HasSuffix(word, ".lock")
}

// CheckWriter says why an id cannot be a writer's, if it cannot.
func CheckWriter(id string) error {
	if !wire.ValidWriter(id) || !isRefWord(id) {
		return fmt.Errorf("%q cannot be a writer id: use 1 to 64 letters, digits, '.', '_' or '-', as in a Git branch name", id)
	}
	return nil
}

func checkGraphName(name string) error {
	segments := strings.Split(name, "/")
	for i, segment := range segments {
		if !isRefWord(segment) {
			return fmt.Errorf("%q cannot name a graph: use letters, digits, '.', '_', '-' and '/', as in a Git branch name", name)
		}
		if slices.Contains(reservedSegments, segment) || i > 0 && IsSchemaRef(strings.Join(segments[i:], "/")) {
			return fmt.Errorf("%q cannot name a graph: %q is reserved for a graph's own refs, so choose another word", name, segment)
		}
	}
	return nil
}

// Writer gives the id that this clone writes as. It depends on the host and the
// path as well as a stored secret, so that a copy of the directory is a new writer
// and does not fork the chain of the original.
func (g *Graph) Writer() (string, error) {
	if g.config.Writer != "" {
		return g.config.Writer, nil
	}
	seed, err := g.writerSeed()
	if err != nil {
		return "", fmt.Errorf("choosing this clone's writer id (name one with --writer): %w", err)
	}
	host, _ := os.Hostname() // the seed alone is still unique to the clone
	sum := sha256.Sum256(fmt.Appendf(seed, "\x00%s\x00%s", host, g.home))
	id := fmt.Sprintf("schema-%x", sum[:6])
	if bytes.HasPrefix(seed, []byte(sortsFirst)) {
		id = sortsFirst + id
	}
	return id, nil
}

// sortsFirst starts the seed and the id of a new clone, so that no client loses its removes of our
// rows (see LostRemove). A clone whose seed lacks it keeps the id that it has.
const sortsFirst = "0-"

// writerSeed needs no lock: if two processes race, one patch is by a writer that never writes again.
func (g *Graph) writerSeed() ([]byte, error) {
	path := filepath.Join(g.home, "writer-seed")
	seed, err := os.ReadFile(path)
	if len(seed) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return seed, err
	}
	if err := share.Dir(g.home); err != nil {
		return nil, err
	}
	seed = []byte(sortsFirst + rand.Text())
	defer share.Mend(path)
	return seed, os.WriteFile(path, seed, 0o666)
}

// Identity gives the author that the user has told Git of, or "".
func (g *Graph) Identity(ctx context.Context) string { return g.git.Identity(ctx) }
