FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN scripts/build-islands && cargo build --locked --release && scripts/image-files /image

# scripts/image builds this stage alone, from a binary that was built outside a container.
FROM scratch
COPY --from=build /image/root /
COPY --from=build --chown=65532:65532 /image/data /data
# A listen with no port takes it from PORT.
ENV PATH=/usr/local/bin CUFFLINK_LISTEN=0.0.0.0 CUFFLINK_DATA_DIR=/data
# A number, since Kubernetes cannot tell from a name that it is not root.
USER 65532:65532
WORKDIR /data
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["cufflink", "health"]
ENTRYPOINT ["cufflink"]
CMD ["serve"]
