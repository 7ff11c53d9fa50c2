package escidoc

import (
	"context"
	"net/http"
	"strings"

	"hatband/adapter/model"
	"hatband/escidoc/wire"
	"hatband/internal/web/routing"
)

// Failures that arise in this package alone.
const (
	errInvalidXML model.Code = "invalid XML"
	errNoRoute    model.Code = "no such route"
)

// eSciDoc's own statuses.
const (
	statusInvalid = 450
	statusMissing = 451
)

// exception is one of eSciDoc's Java exceptions, with the status it is sent with.
type exception struct {
	status int
	class  string
}

func family(status int, javaPackage string) func(name string) exception {
	return func(name string) exception {
		return exception{status, "de.escidoc.core.common." + javaPackage + "." + name + "Exception"}
	}
}

var (
	security = family(http.StatusFound, "exceptions.application.security")
	notFound = family(http.StatusNotFound, "exceptions.application.notfound")
	violated = family(http.StatusConflict, "exceptions.application.violated")
	invalid  = family(statusInvalid, "exceptions.application.invalid")
	missing  = family(statusMissing, "exceptions.application.missing")
	system   = family(http.StatusInternalServerError, "exceptions.system")
	servlet  = family(http.StatusNotFound, "servlet.invocation.exceptions")
)

func (e exception) sentAs(status int) exception { return exception{status, e.class} }

var exceptions = map[model.Code]exception{
	model.ErrUnauthenticated: security("Authentication"),
	model.ErrForbidden:       security("Authorization"),
	// A redirect to the login page would only invite another attempt.
	model.ErrTooManyAttempts: security("Authentication").sentAs(http.StatusTooManyRequests),
	model.ErrTooManyRequests: system("WebserverSystem").sentAs(http.StatusTooManyRequests),
	model.ErrReadOnly:        security("Authorization").sentAs(http.StatusForbidden),

	errNoRoute:           servlet("MethodNotFound"),
	routing.ErrBadMethod: servlet("MethodNotFound").sentAs(http.StatusMethodNotAllowed),

	model.ErrNotFound:            notFound("ResourceNotFound"),
	model.ErrItemNotFound:        notFound("ItemNotFound"),
	model.ErrContainerNotFound:   notFound("ContainerNotFound"),
	model.ErrContextNotFound:     notFound("ContextNotFound"),
	model.ErrModelNotFound:       notFound("ContentModelNotFound"),
	model.ErrUnitNotFound:        notFound("OrganizationalUnitNotFound"),
	model.ErrComponentNotFound:   notFound("ComponentNotFound"),
	model.ErrRecordNotFound:      notFound("MdRecordNotFound"),
	model.ErrStreamNotFound:      notFound("ContentStreamNotFound"),
	model.ErrDescriptorNotFound:  notFound("AdminDescriptorNotFound"),
	model.ErrFileNotFound:        notFound("FileNotFound"),
	model.ErrStagingFileNotFound: notFound("StagingFileNotFound"),
	model.ErrReferenceNotFound:   notFound("ReferencedResourceNotFound"),
	model.ErrPredicateNotFound:   notFound("RelationPredicateNotFound"),
	model.ErrRelationNotFound:    notFound("ContentRelationNotFound"),
	model.ErrOperationNotFound:   notFound("OperationNotFound"),
	model.ErrAccountNotFound:     notFound("UserAccountNotFound"),
	model.ErrGrantNotFound:       notFound("GrantNotFound"),
	model.ErrRoleNotFound:        notFound("RoleNotFound"),

	model.ErrStale:            violated("OptimisticLocking"),
	model.ErrLocked:           violated("Locking"),
	model.ErrAlreadyPublished: violated("AlreadyPublished"),
	model.ErrNotPublished:     violated("NotPublished"),
	model.ErrAlreadyWithdrawn: violated("AlreadyWithdrawn"),
	model.ErrAlreadyExists:    violated("AlreadyExists"),
	model.ErrNameNotUnique:    violated("ContextNameNotUnique"),
	model.ErrNotUnique:        violated("UniqueConstraintViolation"),
	model.ErrPIDAssigned:      violated("PidAlreadyAssigned"),
	model.ErrInUse:            violated("ResourceInUse"),
	model.ErrHasChildren:      violated("OrganizationalUnitHasChildren"),
	model.ErrHierarchy:        violated("OrganizationalUnitHierarchyViolation"),
	model.ErrReadonlyVersion:  violated("ReadonlyVersion").sentAs(statusInvalid),

	model.ErrInvalidContent: invalid("InvalidContent").sentAs(http.StatusConflict),
	model.ErrRuleBroken:     invalid("InvalidContent").sentAs(http.StatusConflict),
	model.ErrTooLarge:       invalid("InvalidContent").sentAs(http.StatusConflict),
	model.ErrTooSlow:        invalid("InvalidContent").sentAs(http.StatusRequestTimeout),
	model.ErrInvalidStatus:  invalid("InvalidStatus"),
	model.ErrInvalidContext: invalid("InvalidContext"),
	model.ErrInvalidModel:   invalid("InvalidContentModel"),
	model.ErrInvalidQuery:   invalid("InvalidSearchQuery"),
	model.ErrCycle:          invalid("ReferenceCycle"),
	errInvalidXML:           invalid("InvalidXml"),
	wire.ErrCorrupted:       invalid("XmlCorrupted"),
	wire.ErrSchema:          invalid("XmlSchemaValidation"),
	wire.ErrTripleQuery:     invalid("InvalidTripleStoreQuery"),
	wire.ErrTripleFormat:    invalid("InvalidTripleStoreOutputFormat"),
	wire.ErrUnknownResource: invalid("InvalidResource"),

	model.ErrMissingContent:  missing("MissingContent"),
	model.ErrMissingRecord:   missing("MissingMdRecord"),
	model.ErrMissingValue:    missing("MissingElementValue"),
	wire.ErrMissingAttribute: missing("MissingAttributeValue"),
	wire.ErrMissingParameter: missing("MissingMethodParameter"),

	model.ErrGroupNotFound:      notFound("UserGroupNotFound"),
	model.ErrAttributeNotFound:  notFound("UserAttributeNotFound"),
	model.ErrPreferenceNotFound: notFound("PreferenceNotFound"),
	model.ErrAlreadyActive:      violated("AlreadyActive"),
	model.ErrAlreadyInactive:    violated("AlreadyDeactive"),
	model.ErrAlreadyRevoked:     violated("AlreadyRevoked"),
	model.ErrGroupCycle:         violated("UserGroupHierarchyViolation"),
	model.ErrInvalidScope:       invalid("InvalidScope"),
	// In eSciDoc it was a foreign key that refused.
	model.ErrAccountInUse: system("SqlDatabaseSystem").sentAs(http.StatusConflict),

	errLoginFirst:             security("Authorization"),
	errLoginAgain:             security("Authorization"),
	errContentTypeNotFound:    notFound("ContentTypeNotFound"),
	errMissingParameter:       missing("MissingParameter"),
	wire.ErrReadonlyElement:   violated("ReadonlyElementViolation"),
	wire.ErrReadonlyAttribute: violated("ReadonlyAttributeViolation"),

	errNoExamples:      system("System"),
	model.ErrFedora:    system("FedoraSystem"),
	model.ErrIntegrity: system("IntegritySystem"),
	model.ErrInternal:  system("WebserverSystem"),
	model.ErrBusy:      system("WebserverSystem").sentAs(http.StatusServiceUnavailable),
}

// explain returns the exception for an error, and what the caller is told of
// it. It logs the failures that are the server's own.
func (s *service) explain(ctx context.Context, err error) (exception, string) {
	e, known := exceptions[model.CodeOf(err)]
	if !known {
		e = exceptions[model.ErrInternal]
	}
	if e.status == http.StatusInternalServerError && ctx.Err() == nil {
		s.log.ErrorContext(ctx, "eSciDoc request failed", "error", err)
	}
	if model.Outage(err) {
		e = e.sentAs(http.StatusServiceUnavailable)
	}
	return e, routing.Message(err)
}

// name is the class without its package.
func (e exception) name() string { return e.class[strings.LastIndexByte(e.class, '.')+1:] }

// phrase goes with the status in an exception's title.
func (e exception) phrase() string {
	switch e.status {
	case statusInvalid:
		return "Invalid"
	case statusMissing:
		return "Missing"
	}
	return http.StatusText(e.status)
}
