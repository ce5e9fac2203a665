package export

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/applier/internal/stage"
	"github.com/warpschema/warpschema/catalog/arrowschema"
)

// writers holds the formats that have a file for each type.
var writers = map[table.Format]func(s Selection, w io.WriteSeeker, tally *Tally, step func(rows int64) error) error{
	table.Arrow: Selection.writeArrow, table.CSV: Selection.writeCSV,
}

// Files writes a file for each selection into a new or empty directory, and tells
// step of the rows so far. The files get their names only when all are whole.
func Files(dir string, format table.Format, selections []Selection, step func(rows int64) error) (tally Tally, err error) {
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
	for i, name := range fileNames(selections) {
		if err := selections[i].writeFile(filepath.Join(staged.Dir, name+"."+string(format)), format, &tally, step); err != nil {
			return tally, err
		}
	}
	return tally, staged.Publish()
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

func (s Selection) writeFile(path string, format table.Format, tally *Tally, step func(rows int64) error) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	return writers[format](s, file, tally, step)
}

func (s Selection) writeArrow(w io.WriteSeeker, tally *Tally, step func(rows int64) error) error {
	schema := s.schema(arrowschema.WithTimestamps(s.Type))
	writer, err := ipc.NewFileWriter(w, ipc.WithSchema(schema))
	if err != nil {
		return err
	}
	err = s.batches(schema, tally, func(record arrow.Record) error {
		if err := writer.Write(record); err != nil {
			return err
		}
		return step(tally.Rows)
	})
	return errors.Join(err, writer.Close())
}
