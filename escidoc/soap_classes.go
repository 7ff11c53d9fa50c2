package escidoc

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

const (
	exceptionsPackage = "de.escidoc.core.common.exceptions."

	rootClass        javaClass = exceptionsPackage + "EscidocException"
	applicationClass javaClass = exceptionsPackage + "application.ApplicationException"
)

// javaClass is the full name of an exception, which Axis maps to a schema type.
type javaClass string

func (c javaClass) split() (javaPackage, name string) {
	dot := strings.LastIndexByte(string(c), '.')
	return string(c[:dot]), string(c[dot+1:])
}

// xmlType returns the namespace, which is the package backwards, and the name.
func (c javaClass) xmlType() (space, name string) {
	javaPackage, name := c.split()
	steps := strings.Split(javaPackage, ".")
	slices.Reverse(steps)
	return "http://" + strings.Join(steps, "."), name
}

var (
	securityClass = javaClass(security("Security").class)

	// familyHeads are the classes that the others in their packages extend.
	familyHeads = map[javaClass]javaClass{
		securityClass:                                 rootClass,
		javaClass(system("System").class):             rootClass,
		javaClass(notFound("ResourceNotFound").class): applicationClass,
		javaClass(violated("RuleViolation").class):    applicationClass,
		javaClass(invalid("Validation").class):        applicationClass,
		javaClass(missing("MissingParameter").class):  applicationClass,
	}
	// otherBases are for the classes that do not extend their family's head.
	otherBases = map[string]javaClass{
		"XmlCorruptedException":               javaClass(invalid("InvalidXml").class),
		"XmlSchemaValidationException":        javaClass(invalid("InvalidXml").class),
		"ReadonlyElementViolationException":   javaClass(violated("ReadonlyViolation").class),
		"ReadonlyAttributeViolationException": javaClass(violated("ReadonlyViolation").class),
		"ResourceInUseException":              applicationClass,
		"TmeException":                        applicationClass,
		"StreamNotFoundException":             rootClass,
	}
)

// base returns the class that c extends. It is empty for the root, and for a
// class outside the hierarchy.
func (c javaClass) base() javaClass {
	javaPackage, name := c.split()
	if base, ok := otherBases[name]; ok {
		return base
	}
	if c == applicationClass {
		return rootClass
	}
	for head, base := range familyHeads {
		if headPackage, _ := head.split(); c == head {
			return base
		} else if headPackage == javaPackage {
			return head
		}
	}
	return ""
}

// bases returns all the classes that c extends, from the nearest to the root.
func (c javaClass) bases() (bases []javaClass) {
	for c = c.base(); c != ""; c = c.base() {
		bases = append(bases, c)
	}
	return bases
}

// faultClasses lists the exceptions that the WSDL declares, with their bases.
var faultClasses = sync.OnceValue(func() []javaClass {
	classes := map[javaClass]bool{rootClass: true}
	for _, e := range slices.AppendSeq(slices.Clone(exceptionsOf13), maps.Values(exceptions)) {
		for c := javaClass(e.class); c.base() != ""; c = c.base() {
			classes[c] = true
		}
	}
	return slices.Sorted(maps.Keys(classes))
})

// exceptionsOf13 are all that eSciDoc 1.3 had. Applications generate their classes from
// the WSDL, and do not compile without those that they catch, raised or not.
var exceptionsOf13 = slices.Concat(
	inFamily(security, `Authentication Authorization Security`),
	inFamily(missing, `MissingAttributeValue MissingContent MissingElementValue MissingLicence MissingMdRecord MissingMethodParameter
		MissingParameter MissingUserList`),
	inFamily(invalid, `ContextNotEmpty InvalidAggregationType InvalidContent InvalidContentModel InvalidContext InvalidContextStatus
		InvalidItemStatus InvalidPid InvalidRelationProperties InvalidResource InvalidScope InvalidSearchQuery
		InvalidSql InvalidStatus InvalidTripleStoreOutputFormat InvalidTripleStoreQuery InvalidXml ReferenceCycle Tme
		Validation XmlCorrupted XmlSchemaValidation`),
	inFamily(violated, `AdminDescriptorViolation AlreadyActive AlreadyDeactive AlreadyDeleted AlreadyExists AlreadyPublished
		AlreadyRevoked AlreadyWithdrawn ContextNameNotUnique Locking NotPublished OptimisticLocking
		OrganizationalUnitHasChildren OrganizationalUnitHierarchyViolation PidAlreadyAssigned
		ReadonlyAttributeViolation ReadonlyElementViolation ReadonlyVersion ReadonlyViolation RelationRuleViolation
		ResourceInUse RoleInUseViolation RuleViolation ScopeContextViolation TimeFrameViolation
		UniqueConstraintViolation UserGroupHierarchyViolation`),
	inFamily(notFound, `ActionNotFound AdminDescriptorNotFound AggregationDefinitionNotFound AggregationTypeNotFound ComponentNotFound
		ContainerNotFound ContentModelNotFound ContentRelationNotFound ContentStreamNotFound ContextNotFound
		FileNotFound GrantNotFound IndexNotFound IngestionDefinitionNotFound IngestionSourceNotFound
		IngestionTaskNotFound ItemNotFound ItemReferenceNotFound MdRecordNotFound OperationNotFound
		OrganizationalUnitNotFound PidNotFound PreferenceNotFound ReferencedResourceNotFound RelationNotFound
		RelationPredicateNotFound RelationTypeNotFound ReportDefinitionNotFound ResourceNotFound RevisionNotFound
		RoleNotFound ScopeNotFound SearchNotFound StagingFileNotFound StreamNotFound StructuralMapEntryNotFound
		TargetBasketNotFound TaskListNotFound TaskNotFound TransitionNotFound UserAccountNotFound
		UserAttributeNotFound UserGroupNotFound UserNotFound VersionNotFound XmlSchemaNotFound`),
	inFamily(system, `ApplicationServerSystem EncodingSystem FedoraSystem FileSystem IntegritySystem PidSystem SqlDatabaseSystem
		StatisticPreprocessingSystem System TripleStoreSystem WebserverSystem XmlParserSystem`),
)

func inFamily(family func(string) exception, names string) (members []exception) {
	for name := range strings.FieldsSeq(names) {
		members = append(members, family(name))
	}
	return members
}
