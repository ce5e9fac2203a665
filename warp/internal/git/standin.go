package git

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp/internal/share"
	"github.com/warpschema/warpschema/warp/storage"
)

// showOnly has a command run in a stand-in for the Git directory, with the same objects and configuration, and
// no refs but the given ones. It lies inside the real one, so that configuration which depends on the path holds.
func (r *Repository) showOnly(cmd *exec.Cmd, refs []storage.RefUpdate) (remove func(), err error) {
	parent := filepath.Join(r.gitDir, "warpschema")
	if err := share.Dir(parent); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(parent, "transport-")
	if err != nil {
		return nil, err
	}
	remove = func() { _ = os.RemoveAll(dir) }
	var packed strings.Builder
	for _, u := range refs {
		fmt.Fprintln(&packed, u.New, u.Name)
	}
	files := map[string]string{
		"HEAD": "ref: refs/heads/main\n", "packed-refs": packed.String(),
		"config": fmt.Sprintf("[include]\npath = %s\n[core]\nbare = true\nattributesFile = %s\n",
			quotedPath(r.refFile("config")), quotedPath(r.refFile("info/attributes"))),
	}
	if shallow, err := os.ReadFile(r.refFile("shallow")); err == nil {
		files["shallow"] = string(shallow)
	}
	err = os.Mkdir(filepath.Join(dir, "refs"), 0o777)
	for name, text := range files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	if err != nil {
		remove()
		return nil, err
	}
	cmd.Args[slices.Index(cmd.Args, "--git-dir="+r.gitDir)] = "--git-dir=" + dir
	cmd.Env = append(cmd.Env, "GIT_OBJECT_DIRECTORY="+r.objects.dir)
	r.seeIncoming(cmd)
	return remove, nil
}
