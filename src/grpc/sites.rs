//! `SiteService`.

use tonic::{Request, Response};

use super::page::Tokens;
use super::status::{self, Place};
use super::{Api, Reply, decode, encode, mask};
use crate::book::Action;
use crate::model::{DEFAULT_SITE, Role};
use crate::proto::v1::site_service_server::SiteService;
use crate::proto::v1::*;

#[tonic::async_trait]
impl SiteService for Api {
    async fn create_site(&self, request: Request<CreateSiteRequest>) -> Reply<CreateSiteResponse> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        caller.require_every_site()?;
        caller.require(Role::Admin, DEFAULT_SITE)?;
        let site = decode::present("site", request.into_inner().site)?;
        let zone = self.book.site(DEFAULT_SITE).await?.site.time_zone;
        let site = decode::site(&site, zone).map_err(|fault| fault.within("site"))?;
        let created = self
            .book
            .create_site(site)
            .await
            .map_err(|error| status::from_book(error, Place::Field("site")))?;
        Ok(Response::new(CreateSiteResponse { site: Some(encode::site(created)) }))
    }

    async fn get_site(&self, request: Request<GetSiteRequest>) -> Reply<GetSiteResponse> {
        let (call, _) = self.begin(request, Role::Viewer).await?;
        Ok(Response::new(GetSiteResponse {
            site: Some(encode::site(self.book.site(&call.site).await?)),
        }))
    }

    async fn list_sites(&self, request: Request<ListSitesRequest>) -> Reply<ListSitesResponse> {
        let caller = self.access.authenticate(request.metadata().as_ref()).await?;
        let request = request.into_inner();
        let tokens = Tokens::of(&["sites"]);
        let after: String = tokens.read(&request.page_token)?.unwrap_or_default();
        let sites = self.book.sites().await?.into_iter().map(encode::site);
        let mut sites = sites.filter(|site| site.name > after && caller.may_see(&site.name));
        let mut page = tokens.start(request.page_size);
        _ = sites.all(|site| page.add(site.clone(), site.name));
        let (sites, next_page_token) = page.finish();
        Ok(Response::new(ListSitesResponse { sites, next_page_token }))
    }

    async fn update_site(&self, request: Request<UpdateSiteRequest>) -> Reply<UpdateSiteResponse> {
        let (write, request) = self.begin_write(request, Role::Admin).await?;
        let given = decode::present("site", request.site)?;
        let fields = mask::site_fields(request.update_mask.as_ref(), &given)?;
        let mut current = self.book.site(&write.call.site).await?;
        let mut site =
            decode::site(&given, current.site.time_zone).map_err(|fault| fault.within("site"))?;
        site.name.clone_from(&current.site.name);
        for &field in &fields {
            current.site.copy_field(field, &site);
        }
        let action = Action::UpdateSite { site, fields, force: request.force };
        let receipt = self.execute(&write, action, Place::Field("site")).await?;
        if !request.validate_only {
            current = self.book.site(&write.call.site).await?;
        }
        let site = Some(encode::site(current));
        Ok(Response::new(encode::reply!(receipt, UpdateSiteResponse { site })))
    }
}
