package console

import (
	"cmp"
	"time"

	"hatband/adapter"
	"hatband/adapter/access"
	ingests "hatband/adapter/queue"
)

// adminPage gives a page of the administration its tab.
type adminPage struct {
	Tab      string
	Inspects bool
}

func (v *visit) adminPage(tab string) adminPage { return adminPage{tab, v.caller.MayInspect()} }

type healthPage struct {
	adminPage
	adapter.Vitals
	Stuck   []adapter.UnfinishedChange
	GivesUp bool

	Undone      []adapter.Undone
	UndoneTotal int
	Decides     bool
}

func (p healthPage) Took() time.Duration { return p.FedoraTook.Round(100 * time.Microsecond) }

func (p healthPage) HitRate() int64 { return 100 * p.Cache.Hits / max(p.Cache.Hits+p.Cache.Misses, 1) }

func health(v *visit) error {
	vitals, err := v.repo.Status.Vitals(v.ctx, v.caller)
	if err != nil {
		return err
	}
	stuck, err := v.repo.Status.UnfinishedChanges(v.ctx, v.caller)
	if err != nil {
		return err
	}
	const most = 100
	p := healthPage{adminPage: v.adminPage("health"), Vitals: vitals, Stuck: stuck[:min(len(stuck), most)], Decides: v.caller.Has(access.SystemAdministrator)}
	p.GivesUp = p.Decides && !vitals.ReadOnly
	if p.UndoneTotal, p.Undone, err = v.repo.Status.UndoneClosings(v.ctx, v.caller, most); err != nil {
		return err
	}
	return v.show("health", "Health", p, nil)
}

// mend takes the decisions of the health page. Each button is named as its notice is.
func mend(v *visit) error {
	button, decide := "give-up", v.repo.Status.GiveUp
	switch {
	case v.value("close-again") != "":
		button, decide = "close-again", v.repo.Status.CloseAgain
	case v.value("open-again") != "":
		button, decide = "open-again", v.repo.Status.ForgetClosing
	}
	if err := decide(v.ctx, v.caller, v.value(button)); err != nil {
		return err
	}
	return v.goTo("/admin", button)
}

type jobsPage struct {
	adminPage
	ingests.Jobs
	Pager pager
}

func jobs(v *visit) error {
	const size = 100
	found, err := v.repo.Status.Ingests(v.ctx, v.caller, v.offset(size), size)
	if err != nil {
		return err
	}
	for i, job := range found.Page {
		// The id serves where the account is not known.
		submitter, _ := v.accounts.Inspect(v.ctx, v.caller, job.Submitter)
		found.Page[i].Submitter = cmp.Or(submitter.Name, job.Submitter)
	}
	return v.show("jobs", "Ingest jobs", jobsPage{v.adminPage("jobs"), found, v.pager(found.Waiting+found.Failed, size)}, nil)
}
