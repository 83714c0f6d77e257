pub(super) mod concerns;

use app::data::{Day, Funnel, Overview, OverviewFilter};

use super::{ManageError, Manager};
use crate::{
    base::{clock::Time, id::ClientId},
    store::{
        clients,
        statistics::{self, Counter},
    },
};

const DAYS_SHOWN: i64 = 30;
const MOST_CONCERNS: usize = 8;

impl Manager {
    pub async fn overview(&self, filter: &OverviewFilter) -> Result<Overview, ManageError> {
        self.node.usage.write_totals(&self.node).await?;
        let first = self.node.now().day() - DAYS_SHOWN + 1;
        let only = filter.client_id.as_ref().map(ClientId::from);
        let totals = statistics::since(self.read(), first, only.as_ref()).await?;
        let total = |counter: Counter, day: Option<i64>| -> i64 {
            totals
                .iter()
                .filter(|row| row.1 == counter && day.is_none_or(|day| row.0 == day))
                .map(|row| row.2)
                .sum()
        };
        let live_links = match &only {
            Some(id) => self.stored_client(id).await?.live_links,
            None => clients::live_links(self.read()).await?,
        };
        let mut live = live_links - total(Counter::LinksMade, None) + total(Counter::LinksEnded, None);
        let describe_day = |day: i64| {
            let [links_made, links_ended, refreshes, errors] =
                [Counter::LinksMade, Counter::LinksEnded, Counter::Refreshes, Counter::Errors]
                    .map(|counter| total(counter, Some(day)));
            live += links_made - links_ended;
            Day {
                date: Time::from_day(day).stamp().date(),
                live_links: live,
                links_made,
                links_ended,
                refreshes,
                errors,
                refusals: total(Counter::Refusals, Some(day)),
                holds: total(Counter::Holds, Some(day)),
            }
        };
        let [attempts, signed_in, consented, linked] =
            [Counter::Attempts, Counter::SignedIn, Counter::Consented, Counter::Linked]
                .map(|counter| total(counter, None));
        Ok(Overview {
            live_links,
            restored_links: total(Counter::LinksRestored, None),
            days: (first..first + DAYS_SHOWN).map(describe_day).collect(),
            funnel: Funnel { attempts, signed_in, consented, linked },
            attention: self.concerns(only.as_deref(), MOST_CONCERNS).await?,
        })
    }
}
