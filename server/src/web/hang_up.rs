//! hyper drops the work on a request whose caller hangs up. Here it goes on instead, so that no change is left
//! half made.

use std::{
    convert::Infallible,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use axum::response::Response;
use futures_util::future::BoxFuture;

use crate::{links::undelivered, node::Node, store::links::LinkRow};

/// Marks the one reply that holds a link's first tokens.
#[derive(Clone)]
pub struct NewLink(pub Arc<LinkRow>);

/// Gets a task of its own only when it is dropped, since most requests are too short to be worth one.
pub struct RunsToItsEnd {
    node: Arc<Node>,
    work: Option<BoxFuture<'static, Response>>,
}

impl RunsToItsEnd {
    pub fn new(node: Arc<Node>, work: impl Future<Output = Response> + Send + 'static) -> Self {
        Self { node, work: Some(Box::pin(work)) }
    }
}

impl Future for RunsToItsEnd {
    type Output = Result<Response, Infallible>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Some(mut work) = self.work.take() else { return Poll::Pending };
        let progress = work.as_mut().poll(context);
        self.work = progress.is_pending().then_some(work);
        progress.map(Ok)
    }
}

impl Drop for RunsToItsEnd {
    fn drop(&mut self) {
        let Some(work) = self.work.take() else { return };
        let node = self.node.clone();
        self.node.tasks.spawn(async move {
            if let Some(NewLink(link)) = work.await.extensions_mut().remove() {
                undelivered::withdraw(&node, link);
            }
        });
    }
}
