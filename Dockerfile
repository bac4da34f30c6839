ARG BASE=python:3.11-slim
FROM ${BASE}

RUN python3 -m venv /opt/venv && useradd --create-home --uid 10001 pairdec
ENV PATH=/opt/venv/bin:$PATH \
    PIP_NO_CACHE_DIR=1 \
    NUMBA_CACHE_DIR=/home/pairdec/.cache/numba
WORKDIR /source

# The dependencies have a layer of their own, which a change of code leaves cached.
COPY pyproject.toml constraints.txt ./
RUN python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' >requirements.txt \
    && pip install --constraint constraints.txt --requirement requirements.txt

COPY README.md LICENSE ./
COPY pairdec pairdec
COPY workers workers
COPY app app
COPY docs docs
RUN pip install --no-deps .

# Kubernetes can tell that a user is not root only from a number.
USER 10001
WORKDIR /home/pairdec
# On another kind of processor, workers compile again when they start.
RUN pairdec compile

EXPOSE 8000
ENTRYPOINT ["pairdec"]
CMD ["serve", "--host", "0.0.0.0"]
