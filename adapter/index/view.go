package index

import (
	"log/slog"
	"slices"
	"strings"
	"time"

	"hatband/adapter/access"
	"hatband/adapter/model"
	"hatband/internal/format/xmlin"
)

// maxTerms is where a view stops taking words and the values in records. All
// properties are still found by their whole values.
const maxTerms = 1_000_000

// A view is what is searched of one version. The words of a value follow the
// term for the whole, which keeps a phrase from running into the next value.
type view struct {
	terms   []string
	targets []string
	// aside is asideMark while a record is added that is not the main one.
	aside string
	// paths is nil in the view of a piece.
	paths map[string]bool
	// released says that others than staff search the view.
	released bool
}

// views returns the entry's latest view, and that of an older release or nil.
func (e *Entry) views() [2]*view {
	latest := e.newView(e.Latest, e.DublinCore)
	latest.add(viewField, latestView)
	views := [2]*view{latest}
	if other := e.Versions()[1]; other != nil {
		views[1] = e.newView(other, e.ReleasedDublinCore)
		views[1].addAudience(&e.Latest.State)
	} else if e.Public() != nil {
		latest.addAudience(&e.Latest.State)
	}
	return views
}

// Versions returns what the two views are of: the latest version, and the public one or nil if that is no other.
func (e *Entry) Versions() [2]*model.Object {
	public := e.Public()
	if public != nil && public.Version.Number == e.Latest.Version.Number && public.Version.Status == e.Latest.Version.Status &&
		public.Revision == e.Latest.Revision { // It differs if the public sees less.
		public = nil
	}
	return [2]*model.Object{e.Latest, public}
}

// Public returns the version that is shown to those who are no staff, or nil.
func (e *Entry) Public() *model.Object {
	o := e.Latest
	if o.Kind.Deposited() {
		o = e.Released
	}
	if o == nil || audienceOf(&e.Latest.State) == nil && !(access.Caller{}).MayRead(access.Target{State: &e.Latest.State}, o.Version.Status) {
		return nil
	}
	return o
}

// ownComponents leaves out what a surrogate shows of its original, which a
// reader of the surrogate may have no right to.
func ownComponents(o *model.Object) []model.Component {
	return slices.DeleteFunc(slices.Clone(o.Components), func(c model.Component) bool { return c.Inherited })
}

func (e *Entry) newView(o *model.Object, dublinCore []byte) *view {
	v := &view{terms: make([]string, 0, 64), paths: map[string]bool{}}
	v.addState(&e.Latest.State)
	if e.Basis.InWork {
		v.add(viewField, partView)
	}
	for _, c := range ownComponents(e.Latest) {
		v.add(heldField, c.ID)
	}
	v.addVersion(o)
	for _, element := range parse(o.ID, dublinCore).Elements() {
		if f, ok := fieldsByName["dc."+element.Local]; ok && !v.full() {
			v.add(f, element.Text())
		}
	}
	v.addIdentifiers(o)
	for _, element := range parse(o.ID, o.Parts.Data(model.Specific, "")).Elements() {
		v.addElement(specificPath, element)
	}
	v.addRecords(o.ID, recordPath, o.Parts)
	for _, c := range ownComponents(o) {
		v.addComponent(o.ID, &c)
	}
	v.addOwnSections(o)
	v.warnIfFull(o.ID)
	return v
}

func (v *view) warnIfFull(owner string) {
	if v.full() {
		slog.Warn("only the beginning of an object's records can be searched", "object", owner, "terms", maxTerms)
	}
}

// addIdentifiers adds those that the depositor gave.
func (v *view) addIdentifiers(o *model.Object) {
	for _, id := range append([]model.AltID{{Value: o.Identifier}}, o.AltIDs...) {
		v.add(entityIDField, id.Value)
		v.add(fieldsByName["dc.identifier"], id.Value)
	}
}

func (v *view) full() bool { return len(v.terms) >= maxTerms }

func (v *view) addState(s *model.State) {
	v.add(idField, s.ID)
	v.add(kindField, string(s.Kind))
	v.add(genreField, string(s.Genre))
	if !s.Can(model.Commit) {
		v.add(viewField, ungrantedView)
		if s.Can(model.TakeGrants) {
			v.add(viewField, grantedView)
		}
	}
	v.addDate(modifiedField, s.Modified)
	v.addDate(createdField, s.Created)
	v.add(creatorField, s.Creator.ID)
	v.add(creatorNameField, s.Creator.Title)
	v.add(statusField, string(s.Status))
	v.add(statusCommentField, s.StatusComment)
	v.add(contextField, s.Context.ID)
	v.add(modelField, s.Model.ID)
	v.add(pidField, s.PID)
	if s.Lock != nil {
		v.add(lockStatusField, "locked")
		v.add(lockOwnerField, s.Lock.Owner.ID)
		v.addDate(lockDateField, s.Lock.Date)
	} else {
		v.add(lockStatusField, "unlocked")
	}
	v.addNumber(latestNumberField, float64(s.Latest.Number))
	v.addDate(latestDateField, s.Latest.Date)
	if s.Release.Number > 0 {
		v.addNumber(releaseNumberField, float64(s.Release.Number))
		v.addDate(releaseDateField, s.Release.Date)
		v.add(releasePIDField, s.Release.PID)
	}
}

func (v *view) addVersion(o *model.Object) {
	v.addNumber(versionNumberField, float64(o.Version.Number))
	v.addDate(versionDateField, o.Version.Date)
	v.add(versionStatusField, string(o.Version.Status))
	v.add(versionCommentField, o.Version.Comment)
	v.add(versionPIDField, o.Version.PID)
	v.add(modifierField, o.Version.Modifier.ID)
	v.add(modifierNameField, o.Version.Modifier.Title)
	v.add(titleField, o.Title)
	v.add(nameField, o.Name)
	v.add(descriptionField, o.Description)
	v.add(typeField, o.Type)
	v.add(originField, o.Origin.ID)
	v.addStatement(&o.Statement)
	units := parentUnitField
	if o.Kind == model.Context {
		units = unitField
		v.add(exactNameField, o.Name)
	}
	if o.Kind == model.ContentModel && len(o.Parts.All(model.Stylesheet)) == 0 {
		v.add(plainField, o.ID)
	}
	if o.Kind == model.Container && o.Can(model.ListMembers) {
		v.addNumber(memberCountField, float64(len(o.Members)))
	}
	for _, unit := range o.Units {
		v.add(units, unit.ID)
	}
	for _, p := range o.Predecessors {
		v.add(predecessorField, p.Unit.ID)
	}
	for _, r := range o.Relations {
		v.add(targetField, r.Target.ID)
		v.add(predicateField, r.Predicate)
		v.targets = append(v.targets, r.Target.ID)
	}
}

func (v *view) addComponent(owner string, c *model.Component) {
	v.add(componentField, c.ID)
	v.addDate(fileCreatedField, c.Created)
	v.add(fileCreatorField, c.Creator.ID)
	v.add(fileCreatorNameField, c.Creator.Title)
	v.add(filePIDField, c.PID)
	v.add(mimeTypeField, c.MIMEType)
	v.add(categoryField, c.Category)
	v.add(visibilityField, c.Visibility)
	v.add(validStatusField, c.ValidStatus)
	v.add(fileNameField, c.FileName)
	v.add(fileDescriptionField, c.Description)
	if file := c.File(); file != nil {
		v.add(checksumField, file.Checksum.Value)
		v.add(algorithmField, file.Checksum.Algorithm)
		v.add(storageField, string(file.Storage))
		v.add(fileSummaryField, strings.Join([]string{c.Visibility, string(file.Storage), c.Category, c.MIMEType, c.ValidStatus}, " "))
		if file.Size >= 0 {
			v.addNumber(sizeField, float64(file.Size))
		}
	}
	v.addRecords(owner, componentRecordPath, c.Parts)
}

func (v *view) addRecords(owner, path string, parts model.Parts) {
	for _, record := range parts.All(model.Record) {
		if record.Inherited {
			continue
		}
		if path == recordPath {
			v.add(recordNameField, record.Name)
		}
		root := parse(owner, record.Data)
		if root == nil {
			continue
		}
		if record.Name != model.MainRecord && parts.Find(model.Record, model.MainRecord) != nil {
			v.aside = asideMark
		}
		v.addElement(path, root)
		if path == recordPath {
			v.addRecordFacts(record.Name, root)
		}
		v.aside = ""
	}
}

// parse returns nil for a damaged record, so that its object can still be found.
func parse(owner string, data []byte) *xmlin.Element {
	if len(data) == 0 {
		return nil
	}
	root, err := xmlin.ParseBytes(data)
	if err != nil {
		slog.Warn("a record is left out of the search index", "object", owner, "error", err)
		return nil
	}
	return root
}

const schemaInstance = "http://www.w3.org/2001/XMLSchema-instance"

// scriptTags removes those that PubMan keeps in titles as escaped text.
var scriptTags = strings.NewReplacer("<sub>", "", "</sub>", "", "<sup>", "", "</sup>", "")

func (v *view) addElement(parent string, e *xmlin.Element) {
	if v.full() {
		return
	}
	path := parent + "/" + strings.ToLower(e.Local)
	for _, a := range e.Attrs {
		if a.Space != schemaInstance && !v.full() {
			v.addPath(path+"/"+strings.ToLower(a.Local), a.Value)
		}
	}
	// Markup within text, as in H<sub>2</sub>O, does not break the text up.
	if strings.TrimSpace(e.OwnText()) != "" {
		value := e.Text()
		if v.addPath(path, value); strings.Contains(value, "</su") {
			v.addPath(path, scriptTags.Replace(value))
		}
	}
	for _, child := range e.Children {
		v.addElement(path, child)
	}
}

func (v *view) add(f field, value string) {
	written := value
	if value = f.normal(value); value == "" {
		return
	}
	if f.spelled && written != value {
		v.terms = append(v.terms, spellingMark+storedValue(strings.Join(strings.Fields(written), " ")))
	}
	v.terms = append(v.terms, f.prefix()+storedValue(value))
	if f.valueType != text && !f.worded {
		return
	}
	for word := range words(fold(value), "") {
		if v.full() {
			return
		}
		v.terms = append(v.terms, storedValue(word)+" "+f.code+v.aside)
	}
	if f.valueType != text {
		return
	}
	if n, ok := parseNumber(value); ok {
		v.addNumber(f, n)
	}
	if p, ok := parseDate(value); ok {
		v.terms = append(v.terms, dateMark+f.code+storedDate(p.start))
	}
}

func (v *view) addNumber(f field, n float64) {
	v.terms = append(v.terms, numberMark+f.code+storedNumber(n))
}

func (v *view) addDate(f field, t time.Time) {
	if !t.IsZero() {
		v.terms = append(v.terms, dateMark+f.code+storedDate(t))
	}
}

// firstKey returns the sort key of the first term that has the prefix, or "".
func firstKey(terms []string, prefix string) string {
	for _, term := range terms {
		if strings.HasPrefix(term, prefix) {
			return sortKey(prefix, term)
		}
	}
	return ""
}

func splitTerms(stored string) []string {
	if stored == "" {
		return nil
	}
	return strings.Split(stored, "\n")
}
