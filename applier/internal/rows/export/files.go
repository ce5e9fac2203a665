package export

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/applier/internal/stage"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/arrowschema"
)

// writers holds the formats that have a file for each type.
var writers = map[table.Format]func(s Selection, out *output) error{
	table.Arrow: Selection.writeArrow, table.CSV: Selection.writeCSV, table.Parquet: Selection.writeParquet,
}

// output is the file that is being written, and the count of all so far.
type output struct {
	io.WriteSeeker
	Tally
	version int
	step    func(rows int64) error
}

// Files writes a file for each selection into a new or empty directory, and tells
// step of the rows so far. The files get their names only when all are whole.
func Files(dir string, format table.Format, version int, selections []Selection, step func(rows int64) error) (tally Tally, err error) {
	if writers[format] == nil {
		return tally, fmt.Errorf("there is no export to files of the format %q: use csv, parquet or arrow", format)
	}
	staged, err := stage.New(dir)
	if errors.Is(err, stage.ErrInUse) {
		return tally, fmt.Errorf("%s is not empty; export into a new directory, so that no old table is taken for a new one", dir)
	} else if err != nil {
		return tally, err
	}
	defer staged.Discard()
	out := &output{version: version, step: step}
	for i, name := range fileNames(selections) {
		if err := selections[i].writeFile(filepath.Join(staged.Dir, name+"."+string(format)), format, out); err != nil {
			return tally, err
		}
	}
	return out.Tally, staged.Publish()
}

// fileNames start with the kind, which also keeps them from Windows' reserved names. They
// differ even where letter case does not count.
func fileNames(selections []Selection) []string {
	names, used := make([]string, len(selections)), map[string]int{}
	for i, s := range selections {
		name := fmt.Sprintf("%s-%.200s", s.Type.Kind, s.Type.Name)
		folded := strings.ToLower(name)
		if used[folded]++; used[folded] > 1 {
			name += fmt.Sprintf("-%d", used[folded])
		}
		names[i] = name
	}
	return names
}

func (s Selection) writeFile(path string, format table.Format, out *output) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	out.WriteSeeker = file
	return writers[format](s, out)
}

// described gives the schema of a Parquet or Arrow file, with what its types cannot say as metadata.
func (s Selection) described(version int) *arrow.Schema {
	facts := map[string]string{"warpschema.schema_version": strconv.Itoa(version), "warpschema.type": string(s.Type.Kind) + " " + s.Type.Name}
	if key := s.Type.KeyColumns(); len(key) > 0 {
		facts["warpschema.key"] = strings.Join(key, ",")
	}
	describe := func(name string, annotations []catalog.Annotation) {
		for _, a := range annotations {
			if a.Name == "description" && a.Value != nil {
				facts[name] = *a.Value
			}
		}
	}
	describe("warpschema.description", s.Type.Annotations)
	for _, p := range s.Type.Properties {
		describe("warpschema.description."+p.Name, p.Annotations)
	}
	return arrow.NewSchema(s.schema(arrowschema.WithTimestamps(s.Type)).Fields(), new(arrow.MetadataFrom(facts)))
}

func (s Selection) writeArrow(out *output) error {
	schema := s.described(out.version)
	writer, err := ipc.NewFileWriter(out, ipc.WithSchema(schema))
	if err != nil {
		return err
	}
	err = s.batches(schema, &out.Tally, func(record arrow.Record) error {
		if err := writer.Write(record); err != nil {
			return err
		}
		return out.step(out.Rows)
	})
	return errors.Join(err, writer.Close())
}
