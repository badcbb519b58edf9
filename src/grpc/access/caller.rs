//! Someone who has been let in, and what they may do.

use tonic::Status;

use crate::book::Error;
use crate::grpc::status;
use crate::model::{Actor, DEFAULT_SITE, Role};

/// What a caller has shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    /// The daemon asks for nothing.
    None,
    /// A token from `roomd token add`.
    OperatorToken,
    /// A token that its user made.
    OwnToken,
    Session,
}

/// Someone whose token was good when they called.
#[derive(Debug, Clone)]
pub struct Caller {
    pub actor: Actor,
    /// The one site that they may use.
    pub site: Option<String>,
    pub proof: Proof,
    /// Their token's hash; empty if they gave none.
    pub(super) hash: Vec<u8>,
}

impl Caller {
    pub(in crate::grpc) fn hash(&self) -> &[u8] {
        &self.hash
    }

    pub fn require_user(&self) -> Result<(), Status> {
        if self.proof == Proof::None {
            let message = "this daemon has no tokens, so its callers have no user";
            return Err(Error::NotFound(message.into()).into());
        }
        Ok(())
    }

    /// Or such a token, which is meant to expire, could be renewed for ever once it has leaked.
    pub fn require_no_own_token(&self, to_make: &str) -> Result<(), Status> {
        if self.proof == Proof::OwnToken {
            return Err(status::denied(format!(
                "a token that a user made cannot make {to_make}: sign in"
            )));
        }
        Ok(())
    }

    pub fn require_admin_of_all(&self) -> Result<(), Status> {
        self.require_every_site()?;
        self.require(Role::Admin, DEFAULT_SITE)
    }

    pub fn may_see(&self, site: &str) -> bool {
        self.site.as_deref().is_none_or(|own| own == site)
    }

    /// Refuses a site other than theirs in the same words whether it exists or not.
    pub fn require(&self, role: Role, site: &str) -> Result<(), Status> {
        if !self.may_see(site) {
            return self.require_every_site();
        }
        if self.actor.role < role {
            let (needed, held) = (role.name(), self.actor.role.name());
            return Err(status::denied(format!(
                "this needs the role {needed}, and the token has {held}"
            )));
        }
        Ok(())
    }

    pub fn require_every_site(&self) -> Result<(), Status> {
        self.site.as_ref().map_or(Ok(()), |own| {
            Err(status::denied(format!("the token is for the site {own:?} only")))
        })
    }
}
